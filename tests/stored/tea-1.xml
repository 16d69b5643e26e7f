<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="tea">
  <BehaviorTree ID="tea">
    <Sequence>
      <Parallel success_count="-1" failure_count="1">
        <SubTree ID="boil"/>
        <AlwaysSuccess name="take bag" _description="cost 1"/>
      </Parallel>
      <Fallback name="pour">
        <pour arg1="cup" by="robot" _description="cost 2"/>
        <pour arg1="cup" by="left+right" _description="cost 3"/>
      </Fallback>
    </Sequence>
  </BehaviorTree>
  <BehaviorTree ID="boil">
    <Fallback name="hot">
      <make arg1="hot" arg2="kettle" _description="cost 1.5"/>
      <make arg1="hot" arg2="pan" _description="cost 4"/>
    </Fallback>
  </BehaviorTree>
  <TreeNodesModel>
    <Action ID="make">
      <input_port name="arg1" type="std::string"/>
      <input_port name="arg2" type="std::string"/>
    </Action>
    <Action ID="pour">
      <input_port name="arg1" type="std::string"/>
      <input_port name="by" type="std::string"/>
    </Action>
  </TreeNodesModel>
</root>
