<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fast DDS for a fleet on one machine: UDP on 127.0.0.1, with no multicast, and no shared memory
  for a killed process to leave behind. Use it with ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>udp_on_loopback</transport_id>
      <type>UDPv4</type>
      <!-- Every process that a domain has ports for. -->
      <maxInitialPeersRange>120</maxInitialPeersRange>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>

  <participant profile_name="fleet_process" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports>
        <transport_id>udp_on_loopback</transport_id>
      </userTransports>
      <!-- A whole turn arrives at once. The kernel may grant less than this. -->
      <listenSocketBufferSize>4194304</listenSocketBufferSize>
      <builtin>
        <discovery_config>
          <!-- A paused planner must not be forgotten before the world has given it up. -->
          <leaseDuration><sec>300</sec></leaseDuration>
          <!-- Processes that start together can miss each other until the next announcement. -->
          <leaseAnnouncement><sec>3</sec></leaseAnnouncement>
        </discovery_config>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
        <metatrafficUnicastLocatorList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </metatrafficUnicastLocatorList>
      </builtin>
    </rtps>
  </participant>

  <!-- In lockstep all wait while a lost datagram is repaired, which by default takes 3 s. -->
  <data_writer profile_name="quick_repair" is_default_profile="true">
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>250000000</nanosec></heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
