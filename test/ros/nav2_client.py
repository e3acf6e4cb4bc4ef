"""Real clients of Nav2's actions and services, on the rig."""

from action_msgs.msg import GoalStatus
from nav2_msgs.action import FollowPath, NavigateToPose
from rclpy.action import ActionClient
from ros.rig import path, pose


def code(result):
    """Return a finished goal's error code; None on Humble, which has none."""
    return getattr(result.result().result, "error_code", None)


def goal_of(kind, **fields):
    """Return a goal. A list of poses goes into Goals where the release has that."""
    goal = kind.Goal()
    for name, value in fields.items():
        if hasattr(getattr(goal, name), "goals"):
            getattr(goal, name).goals = value
        else:
            setattr(goal, name, value)
    return goal


def call(rig, kind, name):
    client = rig.node.create_client(kind, name)
    rig.wait(client.service_is_ready, ticking=True)
    answer = client.call_async(kind.Request())
    rig.wait(answer.done, ticking=True)
    return answer.result()


class Client:
    """Starts the named nodes, and talks to one action."""

    def __init__(self, rig, kind, name, *nodes, parameters=None):
        rig.serves = True
        if nodes:
            rig.start(*nodes, parameters=parameters)
        self.rig, self.kind, self.feedback = rig, kind, []
        self.action = ActionClient(rig.node, kind, name)
        rig.wait(self.action.server_is_ready, ticking=True)

    def send(self, goal=None, /, **fields):
        """Have a goal accepted, without asking for its result."""
        goal = goal or goal_of(self.kind, **fields)
        sent = self.action.send_goal_async(goal, lambda each: self.feedback.append(each.feedback))
        self.rig.until(sent.done, 5)
        self.handle = sent.result()

    def ask(self, goal=None, /, **fields):
        """Send a goal, and return the future of its result."""
        self.send(goal, **fields)
        return self.handle.get_result_async()

    def outcome(self, result, seconds=30):
        self.rig.until(result.done, seconds)
        return result.result().status

    def succeeds(self, result, seconds=30):
        assert self.outcome(result, seconds) == GoalStatus.STATUS_SUCCEEDED, result.result()
        assert not code(result)
        return result.result().result

    def cancels(self, result):
        self.handle.cancel_goal_async()
        assert self.outcome(result, 1) == GoalStatus.STATUS_CANCELED
        self.rig.run(2)
        assert self.rig.robot.speed == self.rig.robot.turn_rate == 0
        return result.result().result

    def aborts(self, result, words, seconds=30):
        """Check an abort and its reason, and return its code."""
        assert self.outcome(result, seconds) == GoalStatus.STATUS_ABORTED
        reason = getattr(result.result().result, "error_msg", words)  # none on Humble
        assert words in reason, reason
        return code(result)


class Traveller(Client):
    """Asks either node to go somewhere."""

    def __init__(self, rig, node, parameters=None):
        self.plans = node == "planner"
        action = (NavigateToPose, "navigate_to_pose") if self.plans else (FollowPath, "follow_path")
        super().__init__(rig, *action, *dict.fromkeys(("governor", node)), parameters=parameters)

    def go(self, x, y, yaw=None, frame="odom"):
        if self.plans:
            return self.ask(pose=pose(x, y, yaw, frame))
        here = self.rig.robot.x, self.rig.robot.y
        return self.ask(path=path(here, (x, y), yaw=yaw, frame=frame))
