<?xml version="1.0" encoding="UTF-8"?>
<!-- Day-to-day traffic between the harbour office and its boats. -->
<group xmlns="urn:oma:xml:poc:list-service"
       xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
       xmlns:cp="urn:ietf:params:xml:ns:common-policy"
       xmlns:oxe="urn:oma:xml:xdm:extensions"
       xmlns:mcpttgi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:harbour-operations@south.example">
    <display-name xml:lang="en">Harbour Operations</display-name>

    <list>
      <entry uri="sip:harbour-master@south.example">
        <rl:display-name>Harbour master</rl:display-name>
        <mcpttgi:user-priority>6</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:vts@south.example">
        <rl:display-name>Vessel traffic service</rl:display-name>
        <mcpttgi:user-priority>5</mcpttgi:user-priority>
        <mcpttgi:participant-type>dispatcher</mcpttgi:participant-type>
      </entry>
      <entry uri="sip:marine-1@south.example">
        <rl:display-name>Marine 1</rl:display-name>
        <mcpttgi:user-priority>4</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:pilot-2@south.example">
        <rl:display-name>Pilot 2</rl:display-name>
        <mcpttgi:user-priority>3</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:tug-6@south.example">
        <rl:display-name>Tug 6</rl:display-name>
        <mcpttgi:user-priority>2</mcpttgi:user-priority>
      </entry>
    </list>

    <mcpttgi:owner>South Police and Harbour Authority</mcpttgi:owner>
    <mcpttgi:on-network-group-priority>2</mcpttgi:on-network-group-priority>
    <mcpttgi:on-network-invite-members>false</mcpttgi:on-network-invite-members>
    <!-- In the clear, for boats whose radios hold no keys. The group therefore has none. -->
    <mcpttgi:protect-media>false</mcpttgi:protect-media>
    <mcpttgi:protect-floor-control-signalling>false</mcpttgi:protect-floor-control-signalling>

    <cp:ruleset>
      <cp:rule id="members">
        <cp:conditions>
          <is-list-member/>
        </cp:conditions>
        <cp:actions>
          <allow-initiate-conference>true</allow-initiate-conference>
          <join-handling>true</join-handling>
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
