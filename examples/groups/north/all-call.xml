<?xml version="1.0" encoding="UTF-8"?>
<!-- Announcements to every unit and station. The desk and the chief talk; the rest
     listen. -->
<group xmlns="urn:oma:xml:poc:list-service"
       xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
       xmlns:cp="urn:ietf:params:xml:ns:common-policy"
       xmlns:oxe="urn:oma:xml:xdm:extensions"
       xmlns:mcpttgi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:all-call@north.example">
    <display-name xml:lang="en">All Call</display-name>

    <list>
      <entry uri="sip:desk@north.example">
        <rl:display-name>Dispatch desk</rl:display-name>
        <mcpttgi:user-priority>7</mcpttgi:user-priority>
        <mcpttgi:participant-type>dispatcher</mcpttgi:participant-type>
      </entry>
      <entry uri="sip:chief@north.example">
        <rl:display-name>Duty chief</rl:display-name>
        <mcpttgi:user-priority>7</mcpttgi:user-priority>
      </entry>
      <entry uri="sip:battalion-1@north.example">
        <rl:display-name>Battalion 1</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:safety@north.example">
        <rl:display-name>Safety officer</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:ems-supervisor@north.example">
        <rl:display-name>EMS supervisor</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:engine-3@north.example">
        <rl:display-name>Engine 3</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:engine-7@north.example">
        <rl:display-name>Engine 7</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:ladder-2@north.example">
        <rl:display-name>Ladder 2</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:rescue-5@north.example">
        <rl:display-name>Rescue 5</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:hazmat-1@north.example">
        <rl:display-name>Hazmat 1</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:decon-1@north.example">
        <rl:display-name>Decontamination 1</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:medic-4@north.example">
        <rl:display-name>Medic 4</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:medic-9@north.example">
        <rl:display-name>Medic 9</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:medic-12@north.example">
        <rl:display-name>Medic 12</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:station-1@north.example">
        <rl:display-name>Station 1 speakers</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
      <entry uri="sip:station-4@north.example">
        <rl:display-name>Station 4 speakers</rl:display-name>
        <mcpttgi:user-priority>0</mcpttgi:user-priority>
        <mcpttgi:on-network-recvonly/>
      </entry>
    </list>

    <mcpttgi:owner>North Fire and Ambulance</mcpttgi:owner>
    <mcpttgi:on-network-group-priority>7</mcpttgi:on-network-group-priority>
    <mcpttgi:on-network-invite-members>true</mcpttgi:on-network-invite-members>
    <mcpttgi:on-network-maximum-duration>PT2M</mcpttgi:on-network-maximum-duration>
    <!-- With this many listeners floor control is multicast, which takes a second key
         (MKFC). -->
    <mcpttgi:require-multicast-floor-control-signalling/>

    <cp:ruleset>
      <!-- No rule opens the member list, so each member sees only their own entry. -->
      <cp:rule id="listeners">
        <cp:conditions>
          <is-list-member/>
        </cp:conditions>
        <cp:actions>
          <join-handling>true</join-handling>
        </cp:actions>
      </cp:rule>
      <cp:rule id="announcers">
        <cp:conditions>
          <cp:identity>
            <cp:one id="sip:desk@north.example"/>
            <cp:one id="sip:chief@north.example"/>
          </cp:identity>
        </cp:conditions>
        <cp:actions>
          <allow-initiate-conference>true</allow-initiate-conference>
          <mcpttgi:allow-imminent-peril-call>true</mcpttgi:allow-imminent-peril-call>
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
