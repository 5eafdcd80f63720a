"""One real vehicle: ros2 launch amcts_ros vehicle.launch.py mission:=survey.yaml name:=auv_0

The arguments are the options of `amcts vehicle`, with underscores for hyphens, and `params_file`.
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from amcts_ros.cli.commands.vehicle import command
from amcts_ros.cli.launch_arguments import command_line, launch_arguments
from amcts_ros.cli.options import MISSION_HELP
from amcts_ros.nodes.launch.description import checked_namespace


def generate_launch_description():
    options = launch_arguments(command) | {"params_file": "ROS parameters, as in vehicle.yaml."}
    required = {"mission": MISSION_HELP, "name": options.pop("name")}
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(name, description=text) for name, text in required.items()),
            *(
                DeclareLaunchArgument(name, default_value="", description=text)
                for name, text in options.items()
            ),
            OpaqueFunction(function=planner),
        ]
    )


def planner(context):
    given = context.launch_configurations
    return [
        Node(
            package="amcts_ros",
            executable="amcts",
            arguments=["vehicle", *command_line(command, given), given["mission"]],
            namespace=f"{checked_namespace(given['namespace'])}/{given['name']}".lstrip("/"),
            ros_arguments=["--params-file", given["params_file"]] if given["params_file"] else [],
            output="screen",
            on_exit=pass_on_failure,
        )
    ]


def pass_on_failure(event, context):
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"the planner ended with status {event.returncode}")
