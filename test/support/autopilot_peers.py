"""Small stand-ins for ArduSub and the MOOSDB, on real sockets. Tests set their state by hand."""

import time

from modem_peers import Server
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from pymoos2.core import MOOSCommPkt, constants
from pymoos2.core.MOOSMsg import MOOSMsg


class ArduSubPeer:
    """Stores missions, obeys arming and modes, and keeps all that it was sent in `heard`."""

    def __init__(self, place, port=None):
        self.port, self.place = port or Server(), place
        self.address = f"mavlink:{self.port.address}"
        self.kind, self.mode, self.is_armed = mavlink.MAV_TYPE_SUBMARINE, 19, False
        self.state, self.estimator = mavlink.MAV_STATE_STANDBY, mavlink.EKF_POS_HORIZ_ABS
        self.time_s, self.calendar_error_s, self.current = 100.0, 0.0, 0
        self.capacity, self.lose = 700, set()
        self.parameters, self.missions, self.heard = {}, [], []
        self.link = mavlink.MAVLink(self.port, 7, 1)
        self.link.robust_parsing = True

    def pump(self):
        for message in self.link.parse_buffer(self.port.read()) or ():
            self.heard.append(message)
            if message.get_type() in self.lose:
                self.lose.remove(message.get_type())
            else:
                self._obey(message)
        link, self.time_s = self.link, self.time_s + 0.1
        flags = mavlink.MAV_MODE_FLAG_SAFETY_ARMED if self.is_armed else 0
        link.heartbeat_send(self.kind, 3, flags, self.mode, self.state)
        link.ekf_status_report_send(self.estimator, 0, 0, 0, 0, 0)
        link.sys_status_send(0, 0, 0, 0, 16_000, 0, 80, 0, 0, 0, 0, 0, 0)
        link.system_time_send(int((time.time() + self.calendar_error_s) * 1e6), 0)
        link.mission_current_send(self.current)
        place = [round(degrees * 1e7) for degrees in self.place]
        link.global_position_int_send(int(self.time_s * 1000), *place, 0, 0, 0, 0, 0, 0)

    def _obey(self, message):
        sender = (message.get_srcSystem(), message.get_srcComponent())
        match message.get_type():
            case "MISSION_COUNT" if message.count > self.capacity:
                self.link.mission_ack_send(*sender, mavlink.MAV_MISSION_NO_SPACE)
            case "MISSION_COUNT":
                self._items, self._count = [], message.count
                self.link.mission_request_send(*sender, 0)
            case "MISSION_ITEM_INT" if message.seq == len(self._items):
                self._items.append(message)
                if len(self._items) < self._count:
                    self.link.mission_request_send(*sender, len(self._items))
                else:
                    self.missions.append(self._items)
                    self.link.mission_ack_send(*sender, mavlink.MAV_MISSION_ACCEPTED)
            case "MISSION_SET_CURRENT":
                self.current = message.seq
            case "PARAM_REQUEST_READ" if message.param_id in self.parameters:
                name = message.param_id
                self.link.param_value_send(name.encode(), self.parameters[name], 9, 1, 0)
            case "COMMAND_LONG" if message.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
                self.is_armed = message.param1 == 1
            case "COMMAND_LONG" if message.command == mavlink.MAV_CMD_DO_SET_MODE:
                self.mode = int(message.param2)


class MoosPeer:
    """A database that posts all of `variables` at each pump, and keeps what it gets in `posted`."""

    def __init__(self, x=0.0, y=0.0):
        self.port = Server()
        self.address = f"moos:{self.port.address.removeprefix('tcp:')}"
        self.variables = {
            "NAV_X": x,
            "NAV_Y": y,
            "BATTERY_PERCENT": 80.0,
            "DEPLOY": "false",
            "IVPHELM_STATE": "PARK",
            "AMCTS_FORMAT": 1.0,
            "AMCTS_MODE": "idle",
            "IVPHELM_DOMAIN": "course,0,359,360:speed,0,4,41:depth,0,200,201",
        }
        self.time_s, self.posted, self._clients = time.time(), [], 0

    def pump(self):
        data = self.port.read()
        if self.port.clients != self._clients:
            self._clients, self._subscribed, self._told = self.port.clients, set(), {}
            self._buffer, self._greeting_bytes = b"", constants.PROTOCOL_STRING_BUFFER_SIZE
        if not self._clients:
            return
        self._buffer += data
        packet = self._buffer[self._greeting_bytes :]
        if len(packet) >= max(int.from_bytes(packet[:4], "little"), 4):
            self._buffer, self._greeting_bytes = b"", 0
            self.port.write(MOOSCommPkt.pack(self._answer(MOOSCommPkt.unpack(packet))))

    def _answer(self, messages):
        self.time_s += 0.1
        for message in messages:
            if message.msg_type == constants.MSG_DATA:
                return [MOOSMsg(constants.MSG_WELCOME, time=self.time_s)]
            if message.msg_type == constants.MSG_REGISTER:
                self._subscribed.add(message.key)
            if message.msg_type == constants.MSG_NOTIFY:
                assert abs(message.time - self.time_s) < 5, "the helm would ignore it as skewed"
                self.variables[message.key] = message.sval or message.val
                self.posted.append(message.key)
                if message.key == "MOOS_MANUAL_OVERRIDE" and message.sval == "false":
                    self.variables["IVPHELM_STATE"] = "DRIVE"
        news = {
            name: value
            for name, value in self.variables.items()
            if name in self._subscribed and (name != "AMCTS_MODE" or self._told.get(name) != value)
        }
        self._told |= news
        return [self._posting(name, value) for name, value in news.items()]

    def _posting(self, name, value):
        content = {"sval" if isinstance(value, str) else "val": value}
        return MOOSMsg(constants.MSG_NOTIFY, name, time=self.time_s, **content)
