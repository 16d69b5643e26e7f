"""The unit for kinematics and collisions."""

from .collider import Collider
from .damped_squares import DampedSquares
from .joint_tree import JointTree
from .rigging import Rigging
from .sphere_trees import SphereTrees
from .trails import Trail

__all__ = ["Collider", "DampedSquares", "JointTree", "Rigging", "SphereTrees", "Trail"]
