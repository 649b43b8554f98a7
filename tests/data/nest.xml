<?xml version="1.0" encoding="UTF-8"?>
<nesting xmlns="http://www.fe.up.pt/~esicup/nesting.xsd">
  <problem>
    <lot><piece id="wedge" quantity="2"><component idPolygon="p" xOffset="0" yOffset="0"/></piece></lot>
  </problem>
  <polygons>
    <polygon id="p">
      <lines>
        <segment x0="0" y0="0" x1="4" y1="0"/>
        <segment x0="4" y0="0" x1="0" y1="3"/>
        <segment x0="0" y0="3" x1="0" y1="0"/>
      </lines>
    </polygon>
  </polygons>
  <solutions>
    <solution>
      <placement idPiece="wedge" angle="0" x="0" y="0"/>
      <placement idPiece="wedge" angle="180" x="4" y="3"/>
    </solution>
    <solution>
      <placement idPiece="wedge" angle="0" x="0" y="0"/>
      <placement idPiece="wedge" angle="90" x="10.5" y="0"/>
    </solution>
  </solutions>
</nesting>
