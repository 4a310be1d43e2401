<?xml version="1.0" encoding="UTF-8"?>
<!-- Crews working one fire. Radios also reach each other directly, for basements and
     tunnels with no coverage. -->
<group xmlns="urn:oma:xml:poc:list-service"
       xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
       xmlns:cp="urn:ietf:params:xml:ns:common-policy"
       xmlns:oxe="urn:oma:xml:xdm:extensions"
       xmlns:mcpttgi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:fireground-1@north.example">
    <display-name xml:lang="en">Fireground Tactical 1</display-name>

    <list>
      <!-- Only a member with a user info ID can take part off the network. -->
      <entry uri="sip:chief@north.example">
        <rl:display-name>Duty chief</rl:display-name>
        <mcpttgi:user-priority>7</mcpttgi:user-priority>
        <mcpttgi:off-network-user-info-id>0A0000000001</mcpttgi:off-network-user-info-id>
      </entry>
      <entry uri="sip:safety@north.example">
        <rl:display-name>Safety officer</rl:display-name>
        <mcpttgi:user-priority>7</mcpttgi:user-priority>
        <mcpttgi:off-network-user-info-id>0A0000000002</mcpttgi:off-network-user-info-id>
      </entry>
      <entry uri="sip:battalion-1@north.example">
        <rl:display-name>Battalion 1</rl:display-name>
        <mcpttgi:user-priority>6</mcpttgi:user-priority>
        <mcpttgi:off-network-user-info-id>0A0000000003</mcpttgi:off-network-user-info-id>
      </entry>
      <entry uri="sip:engine-3@north.example">
        <rl:display-name>Engine 3</rl:display-name>
        <mcpttgi:user-priority>4</mcpttgi:user-priority>
        <mcpttgi:off-network-user-info-id>0A0000000004</mcpttgi:off-network-user-info-id>
      </entry>
      <entry uri="sip:engine-7@north.example">
        <rl:display-name>Engine 7</rl:display-name>
        <mcpttgi:user-priority>4</mcpttgi:user-priority>
        <mcpttgi:off-network-user-info-id>0A0000000005</mcpttgi:off-network-user-info-id>
      </entry>
      <entry uri="sip:ladder-2@north.example">
        <rl:display-name>Ladder 2</rl:display-name>
        <mcpttgi:user-priority>4</mcpttgi:user-priority>
        <mcpttgi:off-network-user-info-id>0A0000000006</mcpttgi:off-network-user-info-id>
      </entry>
      <entry uri="sip:rescue-5@north.example">
        <rl:display-name>Rescue 5</rl:display-name>
        <mcpttgi:user-priority>4</mcpttgi:user-priority>
        <mcpttgi:off-network-user-info-id>0A0000000007</mcpttgi:off-network-user-info-id>
      </entry>
      <!-- The desk listens for a mayday, and stays off the air. -->
      <entry uri="sip:desk@north.example">
        <rl:display-name>Dispatch desk</rl:display-name>
        <mcpttgi:user-priority>1</mcpttgi:user-priority>
        <mcpttgi:participant-type>dispatcher</mcpttgi:participant-type>
        <mcpttgi:on-network-recvonly/>
      </entry>
    </list>

    <mcpttgi:owner>North Fire and Ambulance</mcpttgi:owner>
    <mcpttgi:on-network-group-priority>6</mcpttgi:on-network-group-priority>
    <!-- A chat group: crews join as they arrive, and nobody is rung. -->
    <mcpttgi:on-network-invite-members>false</mcpttgi:on-network-invite-members>
    <mcpttgi:preferred-voice-encodings>
      <mcpttgi:encoding name="AMR-WB"/>
    </mcpttgi:preferred-voice-encodings>

    <!-- Off the network. Without all of these three, radios will not use the group there. -->
    <mcpttgi:off-network-ProSe-layer-2-group-id>0A0101</mcpttgi:off-network-ProSe-layer-2-group-id>
    <mcpttgi:off-network-PDN-type>IPv4</mcpttgi:off-network-PDN-type>
    <mcpttgi:off-network-IP-multicast-address>239.192.1.1</mcpttgi:off-network-IP-multicast-address>
    <!-- Lets a radio with coverage, such as the one in an engine, relay for those without. -->
    <mcpttgi:off-network-ProSe-relay-service-code>0A0001</mcpttgi:off-network-ProSe-relay-service-code>
    <!-- Each kind of call needs both of its packet priorities. Here 01 is the most urgent. -->
    <mcpttgi:off-network-ProSe-emergency-call-signalling-PPPP>01</mcpttgi:off-network-ProSe-emergency-call-signalling-PPPP>
    <mcpttgi:off-network-ProSe-emergency-call-media-PPPP>01</mcpttgi:off-network-ProSe-emergency-call-media-PPPP>
    <mcpttgi:off-network-ProSe-imminent-peril-call-signalling-PPPP>02</mcpttgi:off-network-ProSe-imminent-peril-call-signalling-PPPP>
    <mcpttgi:off-network-ProSe-imminent-peril-call-media-PPPP>02</mcpttgi:off-network-ProSe-imminent-peril-call-media-PPPP>
    <mcpttgi:off-network-ProSe-signalling-PPPP>04</mcpttgi:off-network-ProSe-signalling-PPPP>
    <mcpttgi:off-network-ProSe-media-PPPP>04</mcpttgi:off-network-ProSe-media-PPPP>
    <mcpttgi:off-network-hang-timer>PT30S</mcpttgi:off-network-hang-timer>
    <mcpttgi:off-network-maximum-duration>PT4H</mcpttgi:off-network-maximum-duration>
    <mcpttgi:off-network-in-progress-emergency-state-cancellation-timeout>PT30M</mcpttgi:off-network-in-progress-emergency-state-cancellation-timeout>
    <mcpttgi:off-network-in-progress-imminent-peril-state-cancellation-timeout>PT10M</mcpttgi:off-network-in-progress-imminent-peril-state-cancellation-timeout>

    <cp:ruleset>
      <cp:rule id="crews">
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
      <!-- Permissions add up: these two can also see who is on the channel, for a roll call. -->
      <cp:rule id="roll-call">
        <cp:conditions>
          <cp:identity>
            <cp:one id="sip:chief@north.example"/>
            <cp:one id="sip:safety@north.example"/>
          </cp:identity>
        </cp:conditions>
        <cp:actions>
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
