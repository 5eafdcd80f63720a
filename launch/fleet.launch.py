"""A simulated fleet: ros2 launch amcts_ros fleet.launch.py mission:=paper attrition:=0.5

Each option of `amcts fleet` is an argument, with underscores for hyphens. ros2 launch runs under
the system's Python, so this file imports nothing but launch and launch_ros.
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

# Only for --show-args: an option that is not named here is passed on all the same.
SHOWN = """
    vehicles algorithm iterations seconds drop frame_bytes missed_heartbeats risk turn_radius
    headings set seed fail attrition out simulator current gui speed namespace params_file json
    true_currents
"""
LONGEST_VALUE = 10_000  # A parent file's robot description is no option, and may not fit.


def generate_launch_description():
    options = [
        DeclareLaunchArgument(name, default_value="", description="See amcts fleet --help.")
        for name in SHOWN.split()
    ]
    return LaunchDescription(
        [
            DeclareLaunchArgument("mission", default_value="demo", description="A file or a name."),
            *options,
            OpaqueFunction(function=start),
        ]
    )


def start(context):
    given = context.launch_configurations
    arguments = [
        f"{name}={value}"
        for name, value in given.items()
        if name.isidentifier() and isinstance(value, str) and 0 < len(value) < LONGEST_VALUE
    ]
    return [
        Node(
            package="amcts_ros",
            executable="amcts",
            arguments=["launch", "fleet", *arguments],
            sigterm_timeout="40",  # Its nodes get 30 s to stop, and to close the bag.
            output="screen",
            on_exit=pass_on_failure,
        )
    ]


def pass_on_failure(event, context):
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"amcts fleet ended with status {event.returncode}")
