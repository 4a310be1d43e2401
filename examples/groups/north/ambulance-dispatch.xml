<?xml version="1.0" encoding="UTF-8"?>
<!-- The desk sends ambulances to calls here, and crews report where they are taking a
     patient. -->
<group xmlns="urn:oma:xml:poc:list-service"
       xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
       xmlns:cp="urn:ietf:params:xml:ns:common-policy"
       xmlns:oxe="urn:oma:xml:xdm:extensions"
       xmlns:mcpttgi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:ambulance-dispatch@north.example">
    <display-name xml:lang="en">Ambulance Dispatch</display-name>

    <list>
      <entry uri="sip:desk@north.example">
        <rl:display-name>Dispatch desk</rl:display-name>
        <mcpttgi:user-priority>7</mcpttgi:user-priority>
        <mcpttgi:participant-type>dispatcher</mcpttgi:participant-type>
        <mcpttgi:on-network-required/>
      </entry>
      <entry uri="sip:ems-supervisor@north.example">
        <rl:display-name>EMS supervisor</rl:display-name>
        <mcpttgi:user-priority>5</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:medic-4@north.example">
        <rl:display-name>Medic 4</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:medic-9@north.example">
        <rl:display-name>Medic 9</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:medic-12@north.example">
        <rl:display-name>Medic 12</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
      <!-- Listens for patients on their way in. -->
      <entry uri="sip:emergency-dept@north.example">
        <rl:display-name>Hospital emergency department</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
    </list>

    <mcpttgi:owner>North Fire and Ambulance</mcpttgi:owner>
    <mcpttgi:on-network-group-priority>4</mcpttgi:on-network-group-priority>
    <mcpttgi:on-network-invite-members>true</mcpttgi:on-network-invite-members>
    <mcpttgi:on-network-maximum-duration>PT10M</mcpttgi:on-network-maximum-duration>
    <mcpttgi:on-network-hang-timer>PT10S</mcpttgi:on-network-hang-timer>
    <!-- Patients are discussed here. Both settings are the default, and give the group a
         key. -->
    <mcpttgi:protect-media>true</mcpttgi:protect-media>
    <mcpttgi:protect-floor-control-signalling>true</mcpttgi:protect-floor-control-signalling>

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
            <cp:one id="sip:desk@north.example"/>
            <cp:one id="sip:ems-supervisor@north.example"/>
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
