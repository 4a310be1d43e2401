<?xml version="1.0" encoding="UTF-8"?>
<!-- The team that is called out to spills, leaks and unknown substances. -->
<group xmlns="urn:oma:xml:poc:list-service"
       xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
       xmlns:cp="urn:ietf:params:xml:ns:common-policy"
       xmlns:oxe="urn:oma:xml:xdm:extensions"
       xmlns:mcpttgi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:hazmat@north.example">
    <display-name xml:lang="en">Hazmat Response</display-name>

    <list>
      <entry uri="sip:hazmat-1@north.example">
        <rl:display-name>Hazmat 1</rl:display-name>
        <mcpttgi:user-priority>6</mcpttgi:user-priority>
        <mcpttgi:on-network-required/>
      </entry>
      <entry uri="sip:safety@north.example">
        <rl:display-name>Safety officer</rl:display-name>
        <mcpttgi:user-priority>7</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:chief@north.example">
        <rl:display-name>Duty chief</rl:display-name>
        <mcpttgi:user-priority>6</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:desk@north.example">
        <rl:display-name>Dispatch desk</rl:display-name>
        <mcpttgi:user-priority>5</mcpttgi:user-priority>
        <mcpttgi:participant-type>dispatcher</mcpttgi:participant-type>
      </entry>
      <entry uri="sip:decon-1@north.example">
        <rl:display-name>Decontamination 1</rl:display-name>
        <mcpttgi:user-priority>4</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:engine-7@north.example">
        <rl:display-name>Engine 7</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:medic-12@north.example">
        <rl:display-name>Medic 12</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
    </list>

    <mcpttgi:owner>North Fire and Ambulance</mcpttgi:owner>
    <mcpttgi:on-network-group-priority>5</mcpttgi:on-network-group-priority>
    <mcpttgi:on-network-invite-members>true</mcpttgi:on-network-invite-members>
    <mcpttgi:on-network-maximum-duration>PT2H</mcpttgi:on-network-maximum-duration>
    <!-- Wait five seconds for the required member to answer, then start without them. -->
    <mcpttgi:on-network-timeout-for-acknowledgement-of-required-members>PT5S</mcpttgi:on-network-timeout-for-acknowledgement-of-required-members>
    <mcpttgi:on-network-action-upon-expiration-of-timeout-for-acknowledgement-of-required-members>proceed</mcpttgi:on-network-action-upon-expiration-of-timeout-for-acknowledgement-of-required-members>

    <cp:ruleset>
      <cp:rule id="team">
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
