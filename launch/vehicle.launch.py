"""One real vehicle: ros2 launch amcts_ros vehicle.launch.py mission:=survey.yaml name:=auv_0

Each option of `amcts vehicle` is an argument, with underscores for hyphens. ros2 launch runs under
the system's Python, so this file imports nothing but launch and launch_ros.
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

# Only for --show-args: an option that is not named here is passed on all the same.
SHOWN = """
    vehicles algorithm iterations seconds drop frame_bytes missed_heartbeats risk turn_radius
    headings set seed namespace journal record fleet_key_file arrival_radius odometry_frame
    payload autostart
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
            arguments=["launch", "vehicle", *arguments],
            namespace=f"{given['namespace'].strip('/')}/{given['name']}".lstrip("/"),
            ros_arguments=["--params-file", given["params_file"]] if given["params_file"] else [],
            output="screen",
            on_exit=pass_on_failure,
        )
    ]


def pass_on_failure(event, context):
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"amcts vehicle ended with status {event.returncode}")
