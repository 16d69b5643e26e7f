<?xml version="1.0" encoding="UTF-8"?>
<task>
<comp_config>
<designation>6x8</designation><component_type>Plywood</component_type><recurrence>1</recurrence><connection_number>2</connection_number>
<attach_point><connection>T</connection><specification>std</specification></attach_point>
<attach_point><connection>T</connection><specification>std</specification></attach_point>
</comp_config>
<comp_config>
<designation>D</designation><component_type>Dowel</component_type><recurrence>2</recurrence><connection_number>2</connection_number>
<attach_point><connection>T</connection><specification>std</specification></attach_point>
<attach_point><connection>F</connection><specification>std</specification></attach_point>
</comp_config>
</task>
