<?xml version="1.0" encoding="UTF-8"?>
<!-- Control sends patrols to calls here. -->
<group xmlns="urn:oma:xml:poc:list-service"
       xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
       xmlns:cp="urn:ietf:params:xml:ns:common-policy"
       xmlns:oxe="urn:oma:xml:xdm:extensions"
       xmlns:mcpttgi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:police-dispatch@south.example">
    <display-name xml:lang="en">Police Dispatch</display-name>

    <list>
      <entry uri="sip:control@south.example">
        <rl:display-name>Police control</rl:display-name>
        <mcpttgi:user-priority>7</mcpttgi:user-priority>
        <mcpttgi:participant-type>dispatcher</mcpttgi:participant-type>
        <mcpttgi:on-network-required/>
      </entry>
      <entry uri="sip:sergeant@south.example">
        <rl:display-name>Duty sergeant</rl:display-name>
        <mcpttgi:user-priority>5</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:patrol-21@south.example">
        <rl:display-name>Patrol 21</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:patrol-24@south.example">
        <rl:display-name>Patrol 24</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:traffic-8@south.example">
        <rl:display-name>Traffic 8</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:marine-1@south.example">
        <rl:display-name>Marine 1</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
    </list>

    <mcpttgi:owner>South Police and Harbour Authority</mcpttgi:owner>
    <mcpttgi:on-network-group-priority>5</mcpttgi:on-network-group-priority>
    <mcpttgi:on-network-invite-members>true</mcpttgi:on-network-invite-members>
    <mcpttgi:on-network-maximum-duration>PT10M</mcpttgi:on-network-maximum-duration>
    <mcpttgi:on-network-hang-timer>PT10S</mcpttgi:on-network-hang-timer>

    <cp:ruleset>
      <cp:rule id="members">
        <cp:conditions>
          <is-list-member/>
        </cp:conditions>
        <cp:actions>
          <allow-initiate-conference>true</allow-initiate-conference>
          <join-handling>true</join-handling>
          <mcpttgi:allow-MCPTT-emergency-call>true</mcpttgi:allow-MCPTT-emergency-call>
          <mcpttgi:allow-MCPTT-emergency-alert>true</mcpttgi:allow-MCPTT-emergency-alert>
        </cp:actions>
      </cp:rule>
      <!-- These two get the whole member list. Other members see only their own entry. -->
      <cp:rule id="supervisors">
        <cp:conditions>
          <cp:identity>
            <cp:one id="sip:control@south.example"/>
            <cp:one id="sip:sergeant@south.example"/>
          </cp:identity>
        </cp:conditions>
        <cp:actions>
          <mcpttgi:on-network-allow-getting-member-list>true</mcpttgi:on-network-allow-getting-member-list>
          <mcpttgi:on-network-allow-getting-affiliation-list>true</mcpttgi:on-network-allow-getting-affiliation-list>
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
