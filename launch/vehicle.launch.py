"""One real vehicle: ros2 launch amcts_ros vehicle.launch.py mission:=survey.yaml name:=auv_0

Each option of `amcts vehicle` is an argument, with underscores for hyphens. ros2 launch runs under
the system's Python, so this file imports nothing but launch and launch_ros. The drivers that
`autopilot` and `modem` name run as nodes of their own, beside the planner.
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

# Only for --show-args: an option that is not named here is passed on all the same.
SHOWN = """
    vehicles algorithm iterations seconds drop frame_bytes missed_heartbeats risk turn_radius
    headings set seed namespace journal record fleet_key_file arrival_radius odometry_frame
    payload autostart autopilot arm modem
"""
LONGEST_VALUE = 10_000  # A parent file's robot description is no option, and may not fit.


def generate_launch_description():
    options = [
        DeclareLaunchArgument(name, default_value="", description="See amcts vehicle --help.")
        for name in SHOWN.split()
    ]
    return LaunchDescription(
        [
            DeclareLaunchArgument("mission", description="A mission file or a bundled name."),
            DeclareLaunchArgument("name", description="This vehicle's name in the mission."),
            DeclareLaunchArgument("params_file", default_value="", description="As vehicle.yaml."),
            *options,
            OpaqueFunction(function=start),
        ]
    )


def start(context):
    given = {
        name: value
        for name, value in context.launch_configurations.items()
        if name.isidentifier() and isinstance(value, str) and 0 < len(value) < LONGEST_VALUE
    }
    drivers = {name: given.pop(name) for name in ("autopilot", "modem") if name in given}
    arm = {"arm": given.pop("arm")} if "autopilot" in drivers and "arm" in given else {}
    parameters = ["--params-file", given["params_file"]] if "params_file" in given else []
    return [
        node("vehicle", given, parameters),
        *(node("bridge", given | arm | {name: address}, []) for name, address in drivers.items()),
    ]


def node(command, given, ros_arguments):
    return Node(
        package="amcts_ros",
        executable="amcts",
        arguments=["launch", command, *(f"{name}={value}" for name, value in given.items())],
        namespace=f"{given.get('namespace', '').strip('/')}/{given['name']}".lstrip("/"),
        ros_arguments=ros_arguments,
        output="screen",
        on_exit=pass_on_failure,
    )


def pass_on_failure(event, context):
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"a node of the vehicle ended with status {event.returncode}")
