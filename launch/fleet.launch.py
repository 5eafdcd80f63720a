"""A simulated fleet: ros2 launch amcts_ros fleet.launch.py mission:=paper attrition:=0.5

The arguments are the options of `amcts fleet`, with underscores for hyphens.
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from amcts_ros.cli.commands.fleet import command, conclude
from amcts_ros.cli.launch_arguments import launch_arguments, run_command

BAD_INPUT = 2


def generate_launch_description():
    mission = DeclareLaunchArgument("mission", default_value="demo", description=command.epilog)
    options = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in launch_arguments(command).items()
    ]
    return LaunchDescription([mission, *options, OpaqueFunction(function=fleet_actions)])


def fleet_actions(context):
    return run_command(command, context.launch_configurations, node_actions)


def node_actions(fleet, *, as_json):
    def on_exit(node):
        def react(event, context):
            if context.is_shutdown:
                return None
            if node.executable == "world" and event.returncode == 0:
                conclude(fleet, as_json=as_json)
                return Shutdown(reason="the mission is over")
            if node.executable == "world" or event.returncode == BAD_INPUT:
                raise RuntimeError(f"{node.name} could not go on")
            return None

        return react

    return [
        Node(
            package="amcts_ros",
            executable=node.executable,
            namespace=node.namespace,
            parameters=[str(file) for file in fleet.parameter_files],
            ros_arguments=list(fleet.ros_arguments),
            env=fleet.environment,
            output="screen",
            on_exit=on_exit(node),
        )
        for node in fleet.nodes
    ]
