<?xml version="1.0" encoding="UTF-8"?>
<!-- Search and rescue on the water. For a ship fire, regroup it with North's fireground
     channel. -->
<group xmlns="urn:oma:xml:poc:list-service"
       xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
       xmlns:cp="urn:ietf:params:xml:ns:common-policy"
       xmlns:oxe="urn:oma:xml:xdm:extensions"
       xmlns:mcpttgi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:marine-rescue@south.example">
    <display-name xml:lang="en">Marine Rescue</display-name>

    <list>
      <entry uri="sip:control@south.example">
        <rl:display-name>Police control</rl:display-name>
        <mcpttgi:user-priority>7</mcpttgi:user-priority>
        <mcpttgi:participant-type>dispatcher</mcpttgi:participant-type>
      </entry>
      <entry uri="sip:harbour-master@south.example">
        <rl:display-name>Harbour master</rl:display-name>
        <mcpttgi:user-priority>6</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:marine-1@south.example">
        <rl:display-name>Marine 1</rl:display-name>
        <mcpttgi:user-priority>5</mcpttgi:user-priority>
        <mcpttgi:on-network-required/>
      </entry>
      <entry uri="sip:dive-team@south.example">
        <rl:display-name>Dive team</rl:display-name>
        <mcpttgi:user-priority>4</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:pilot-2@south.example">
        <rl:display-name>Pilot 2</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:tug-6@south.example">
        <rl:display-name>Tug 6</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
    </list>

    <mcpttgi:owner>South Police and Harbour Authority</mcpttgi:owner>
    <mcpttgi:on-network-group-priority>6</mcpttgi:on-network-group-priority>
    <mcpttgi:on-network-invite-members>true</mcpttgi:on-network-invite-members>
    <mcpttgi:on-network-maximum-duration>PT6H</mcpttgi:on-network-maximum-duration>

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
          <mcpttgi:allow-imminent-peril-call>true</mcpttgi:allow-imminent-peril-call>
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
