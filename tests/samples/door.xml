<?xml version="1.0"?>
<root BTCPP_format="4" main_tree_to_execute="Deliver">
  <BehaviorTree ID="Deliver">
    <Sequence name="errand">
      <SubTree ID="Enter" room="kitchen"/>
      <Parallel success_count="2" failure_count="2">
        <Action ID="Say" text="hello"/>
        <Wave by="left" _description="cost 0.5, duration 2 to 3"/>
        <Blink times="{count}"/>
      </Parallel>
    </Sequence>
  </BehaviorTree>
  <BehaviorTree ID="Enter">
    <Fallback>
      <IsInside room="{room}"/>
      <Control ID="SequenceWithMemory">
        <Open door="{room}"/>
        <Go to="{room}"/>
      </Control>
    </Fallback>
  </BehaviorTree>
  <TreeNodesModel>
    <Condition ID="IsInside">
      <input_port name="room"/>
    </Condition>
  </TreeNodesModel>
</root>
