<?xml version="1.0" encoding="UTF-8"?>
<!-- The officers who run a major incident, away from the crews' traffic. -->
<group xmlns="urn:oma:xml:poc:list-service"
       xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
       xmlns:cp="urn:ietf:params:xml:ns:common-policy"
       xmlns:oxe="urn:oma:xml:xdm:extensions"
       xmlns:mcpttgi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:incident-command@north.example">
    <display-name xml:lang="en">Incident Command</display-name>

    <list>
      <entry uri="sip:chief@north.example">
        <rl:display-name>Duty chief</rl:display-name>
        <mcpttgi:user-priority>7</mcpttgi:user-priority>
        <mcpttgi:on-network-required/>
      </entry>
      <entry uri="sip:battalion-1@north.example">
        <rl:display-name>Battalion 1</rl:display-name>
        <mcpttgi:user-priority>5</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:ems-supervisor@north.example">
        <rl:display-name>EMS supervisor</rl:display-name>
        <mcpttgi:user-priority>5</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:safety@north.example">
        <rl:display-name>Safety officer</rl:display-name>
        <mcpttgi:user-priority>5</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:desk@north.example">
        <rl:display-name>Dispatch desk</rl:display-name>
        <mcpttgi:user-priority>4</mcpttgi:user-priority>
        <mcpttgi:participant-type>dispatcher</mcpttgi:participant-type>
      </entry>
      <entry uri="sip:liaison@north.example">
        <rl:display-name>Press liaison</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
    </list>

    <mcpttgi:owner>North Fire and Ambulance</mcpttgi:owner>
    <mcpttgi:on-network-group-priority>6</mcpttgi:on-network-group-priority>
    <mcpttgi:on-network-invite-members>true</mcpttgi:on-network-invite-members>
    <mcpttgi:on-network-maximum-duration>PT8H</mcpttgi:on-network-maximum-duration>
    <mcpttgi:on-network-max-participant-count>12</mcpttgi:on-network-max-participant-count>

    <cp:ruleset>
      <cp:rule id="members">
        <cp:conditions>
          <is-list-member/>
        </cp:conditions>
        <cp:actions>
          <join-handling>true</join-handling>
          <mcpttgi:allow-MCPTT-emergency-alert>true</mcpttgi:allow-MCPTT-emergency-alert>
        </cp:actions>
      </cp:rule>
      <!-- A rule applies when all of its conditions hold: here, to every member but one. -->
      <cp:rule id="officers">
        <cp:conditions>
          <is-list-member/>
          <cp:identity>
            <cp:many domain="north.example">
              <cp:except id="sip:liaison@north.example"/>
            </cp:many>
          </cp:identity>
        </cp:conditions>
        <cp:actions>
          <allow-initiate-conference>true</allow-initiate-conference>
          <mcpttgi:allow-MCPTT-emergency-call>true</mcpttgi:allow-MCPTT-emergency-call>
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
