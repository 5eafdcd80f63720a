"""The name, type and quality of service of every topic, for the nodes and for bags alike."""

from typing import NamedTuple

BAG_FORMAT = 1
MAP_FRAME = "map"


class Topic(NamedTuple):
    """`name` is relative to a vehicle's namespace or the fleet's. The QoS is the publisher's."""

    name: str
    type: str
    depth: int = 100
    durable: bool = True  # transient local: a subscriber that asks is given the last `depth`
    reliable: bool = True

    def under(self, *namespaces: str) -> str:
        """The absolute name, as in `ODOMETRY.under("/", "auv_0")`."""
        if self.name.startswith("/"):
            return self.name
        return "/" + "/".join(filter(None, "/".join((*namespaces, self.name)).split("/")))


# In each vehicle's or station's namespace.
OUT_HEARTBEAT = Topic("out/heartbeat", "amcts_ros/msg/Heartbeat")
OUT_PATH_SET = Topic("out/path_set", "amcts_ros/msg/PathSet")
OUT_PROPOSAL = Topic("out/proposal", "amcts_ros/msg/Proposal")
OUT_FRAME = Topic("out/frame", "amcts_ros/msg/Frame")
OUT_BULLETIN = Topic("out/bulletin", "amcts_ros/msg/Bulletin")
IN_HEARTBEAT = Topic("in/heartbeat", OUT_HEARTBEAT.type, 2000, durable=False)
IN_PATH_SET = Topic("in/path_set", OUT_PATH_SET.type, 2000, durable=False)
IN_PROPOSAL = Topic("in/proposal", OUT_PROPOSAL.type, 2000, durable=False)
IN_FRAME = Topic("in/frame", OUT_FRAME.type, 2000, durable=False)
IN_BULLETIN = Topic("in/bulletin", OUT_BULLETIN.type, 2000, durable=False)
ATTRITION = Topic("attrition", "amcts_ros/msg/AttritionEvent", 1000)
STEP = Topic("step", "amcts_ros/msg/Step")
STEP_DETAILS = Topic("step_details", "amcts_ros/msg/StepDetails")
PLANNER_INFO = Topic("planner_info", "amcts_ros/msg/PlannerInfo", 1)
PLAN = Topic("plan", "nav_msgs/msg/Path", 1)
ODOMETRY = Topic("odom", "nav_msgs/msg/Odometry", durable=False)
TURN = Topic("sim/turn", "amcts_ros/msg/Turn", 1)
TURN_REPLY = Topic("sim/reply", "amcts_ros/msg/TurnReply", 1)
PRESENCE = Topic("sim/presence", "amcts_ros/msg/Presence", 1, durable=False)

# In the fleet's namespace. At sea each vehicle publishes MISSION in its own.
MISSION = Topic("mission", "amcts_ros/msg/MissionInfo", 1)
WORLD_EVENTS = Topic("world/events", "amcts_ros/msg/WorldEvent", 10_000)
RESULT = Topic("world/result", "amcts_ros/msg/MissionResult", 1)
MARKERS = Topic("markers", "visualization_msgs/msg/MarkerArray", 1)
RECORDER_PRESENCE = Topic("sim/recorder", PRESENCE.type, 1, durable=False)
CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock", durable=False)

OUTGOING = (OUT_HEARTBEAT, OUT_PATH_SET, OUT_PROPOSAL, OUT_FRAME, OUT_BULLETIN)
INCOMING = (IN_HEARTBEAT, IN_PATH_SET, IN_PROPOSAL, IN_FRAME, IN_BULLETIN)
# A simulation's in/ topics repeat its out/ topics, and the steps say who received what.
RECORDED_FOR_STATION = (*OUTGOING, ATTRITION, STEP, STEP_DETAILS, PLANNER_INFO)
RECORDED_FOR_VEHICLE = (*RECORDED_FOR_STATION, PLAN, ODOMETRY)
RECORDED_FOR_FLEET = (MISSION, WORLD_EVENTS, RESULT, MARKERS, CLOCK)
