<?xml version="1.0" encoding="UTF-8"?>
<!-- Five cars on each of eight ways across the town. -->
<routes>
    <flow id="diagonal" from="A0B0" to="D2D3" begin="0" end="300" number="5"/>
    <flow id="back" from="D3C3" to="A1A0" begin="0" end="300" number="5"/>
    <flow id="east" from="A1B1" to="C2D2" begin="0" end="300" number="5"/>
    <flow id="west" from="D1C1" to="B2A2" begin="0" end="300" number="5"/>
    <flow id="north" from="B0B1" to="C2C3" begin="0" end="300" number="5"/>
    <flow id="south" from="C3C2" to="B1B0" begin="0" end="300" number="5"/>
    <flow id="up" from="D0C0" to="A2A3" begin="0" end="300" number="5"/>
    <flow id="down" from="A3B3" to="D1D0" begin="0" end="300" number="5"/>
</routes>
