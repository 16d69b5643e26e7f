"""The words of BehaviorTree.CPP, versions 3 and 4."""

#: The port that names who does an action.
TEAM_PORT = "by"

#: When all that is tried succeeds, the variants do the same work in the same order.
SEQUENCES = ("Sequence", "SequenceStar", "SequenceWithMemory", "ReactiveSequence", "AsyncSequence")
FALLBACKS = ("Fallback", "FallbackStar", "ReactiveFallback", "AsyncFallback")
PARALLELS = ("Parallel", "ParallelAll")
SUBTREES = ("SubTree", "SubTreePlus")
#: In their long form, nodes have one of these tags and say by `ID` what they are.
KINDS = ("Action", "Condition", "Control", "Decorator")
#: The leaves that take no work.
BOOKKEEPING = ("Script", "ScriptCondition", "SetBlackboard", "UnsetBlackboard", "WasEntryUpdated")
#: Scripts that decide whether a node runs.
PRECONDITIONS = ("_skipIf", "_successIf", "_failureIf", "_while")

_OTHERS = """
    IfThenElse WhileDoElse TryCatch ManualSelector Switch2 Switch3 Switch4 Switch5 Switch6
    Inverter RetryUntilSuccessful RetryUntilSuccesful KeepRunningUntilFailure Repeat Timeout Delay
    RunOnce ForceSuccess ForceFailure Precondition SkipUnlessUpdated WaitValueUpdate
    LoopInt LoopBool LoopDouble LoopString
    BlackboardCheckInt BlackboardCheckDouble BlackboardCheckString BlackboardCheckBool
"""
#: Control nodes and decorators that mean nothing in a graph.
OTHER_CONTROLS = tuple(_OTHERS.split())

#: No action or tree of ours may have such a name.
BUILT_IN = (
    *(*SEQUENCES, *FALLBACKS, *PARALLELS, *SUBTREES, *KINDS, *BOOKKEEPING, *OTHER_CONTROLS),
    *("AlwaysSuccess", "AlwaysFailure", "Sleep"),
    *("root", "Root", "BehaviorTree", "TreeNodesModel", "include"),
)
