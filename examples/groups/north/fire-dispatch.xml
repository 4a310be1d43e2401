<?xml version="1.0" encoding="UTF-8"?>
<!-- The desk sends fire units to calls here. A good file to copy for a new group. -->
<group xmlns="urn:oma:xml:poc:list-service"
       xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
       xmlns:cp="urn:ietf:params:xml:ns:common-policy"
       xmlns:oxe="urn:oma:xml:xdm:extensions"
       xmlns:mcpttgi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:fire-dispatch@north.example">
    <display-name xml:lang="en">Fire Dispatch</display-name>

    <list>
      <!-- A member with a higher priority can take the floor from one with a lower. -->
      <entry uri="sip:desk@north.example">
        <rl:display-name>Dispatch desk</rl:display-name>
        <mcpttgi:user-priority>7</mcpttgi:user-priority>
        <mcpttgi:participant-type>dispatcher</mcpttgi:participant-type>
        <mcpttgi:on-network-required/>
      </entry>
      <entry uri="sip:chief@north.example">
        <rl:display-name>Duty chief</rl:display-name>
        <mcpttgi:user-priority>6</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:battalion-1@north.example">
        <rl:display-name>Battalion 1</rl:display-name>
        <mcpttgi:user-priority>5</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:engine-3@north.example">
        <rl:display-name>Engine 3</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:engine-7@north.example">
        <rl:display-name>Engine 7</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:ladder-2@north.example">
        <rl:display-name>Ladder 2</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:rescue-5@north.example">
        <rl:display-name>Rescue 5</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
    </list>

    <mcpttgi:owner>North Fire and Ambulance</mcpttgi:owner>
    <mcpttgi:on-network-group-priority>4</mcpttgi:on-network-group-priority>
    <!-- Pre-arranged: a call rings the members. Such a group needs a maximum duration. -->
    <mcpttgi:on-network-invite-members>true</mcpttgi:on-network-invite-members>
    <mcpttgi:on-network-maximum-duration>PT10M</mcpttgi:on-network-maximum-duration>
    <mcpttgi:on-network-hang-timer>PT10S</mcpttgi:on-network-hang-timer>

    <cp:ruleset>
      <!-- Every member may see who else is in the group. -->
      <cp:rule id="members">
        <cp:conditions>
          <is-list-member/>
        </cp:conditions>
        <cp:actions>
          <allow-initiate-conference>true</allow-initiate-conference>
          <join-handling>true</join-handling>
          <mcpttgi:allow-MCPTT-emergency-call>true</mcpttgi:allow-MCPTT-emergency-call>
          <mcpttgi:allow-MCPTT-emergency-alert>true</mcpttgi:allow-MCPTT-emergency-alert>
          <mcpttgi:on-network-allow-getting-member-list>true</mcpttgi:on-network-allow-getting-member-list>
        </cp:actions>
      </cp:rule>
    </cp:ruleset>

    <oxe:supported-services>
      <oxe:service enabler="urn:urn-7:3gpp-service.ims.icsi.mcptt">
        <oxe:group-media>
          <mcpttgi:mcptt-speech/>
        </oxe:group-media>
      </oxe:service>
    </oxe:supported-services>
  </list-service>
</group>
