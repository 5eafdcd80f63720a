"""The topics that only a real vehicle has. A subscription that is best effort suits any driver."""

from amcts_ros.interfaces.topics import Topic

FIX = Topic("fix", "sensor_msgs/msg/NavSatFix", 10, durable=False, reliable=False)
PAYLOAD_READ = Topic("payload/read", "std_msgs/msg/String", durable=False)
ROUTE = Topic("route", "nav_msgs/msg/Path", 1)
GUIDANCE = Topic("guidance", "amcts_ros/msg/Guidance", 1)
BATTERY = Topic("battery", "sensor_msgs/msg/BatteryState", 1, durable=False, reliable=False)
OVERRIDE = Topic("autopilot/override", "std_msgs/msg/String", 10, durable=False)
ROUTE_GEO = Topic("route_geo", "amcts_ros/msg/GeoRoute", 1)
PLAN_GEO = Topic("plan_geo", ROUTE_GEO.type, 1)
TRANSMIT = Topic("modem/transmit", "std_msgs/msg/UInt8MultiArray", 1, durable=False)
RECEIVE = Topic("modem/receive", TRANSMIT.type, durable=False, reliable=False)
SATELLITE_TRANSMIT = TRANSMIT._replace(name="satellite/transmit", depth=10)
SATELLITE_RECEIVE = RECEIVE._replace(name="satellite/receive")
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", 10, durable=False)
