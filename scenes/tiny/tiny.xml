<!-- Five buildings around a square. Lengths are in metres, and z is up. -->
<scene version="2.1.0">
    <bsdf type="itu-radio-material" id="concrete">
        <string name="type" value="concrete"/>
        <float name="thickness" value="0.2"/>
    </bsdf>
    <bsdf type="itu-radio-material" id="brick">
        <string name="type" value="brick"/>
        <float name="thickness" value="0.2"/>
    </bsdf>
    <bsdf type="itu-radio-material" id="glass">
        <string name="type" value="glass"/>
        <float name="thickness" value="0.2"/>
    </bsdf>

    <shape type="obj" id="ground">
        <string name="filename" value="ground.obj"/>
        <boolean name="face_normals" value="true"/>
        <transform name="to_world">
            <scale x="200" y="160" z="1"/>
        </transform>
        <ref id="concrete" name="bsdf"/>
    </shape>

    <shape type="obj" id="north-west">
        <string name="filename" value="block.obj"/>
        <boolean name="face_normals" value="true"/>
        <transform name="to_world">
            <scale x="40" y="30" z="18"/>
            <translate x="-50" y="40"/>
        </transform>
        <ref id="brick" name="bsdf"/>
    </shape>

    <shape type="obj" id="north-east">
        <string name="filename" value="block.obj"/>
        <boolean name="face_normals" value="true"/>
        <transform name="to_world">
            <scale x="50" y="24" z="26"/>
            <rotate z="1" angle="-12"/>
            <translate x="35" y="45"/>
        </transform>
        <ref id="glass" name="bsdf"/>
    </shape>

    <shape type="obj" id="south-east">
        <string name="filename" value="block.obj"/>
        <boolean name="face_normals" value="true"/>
        <transform name="to_world">
            <scale x="40" y="30" z="15"/>
            <translate x="55" y="-40"/>
        </transform>
        <ref id="concrete" name="bsdf"/>
    </shape>

    <shape type="obj" id="south-west">
        <string name="filename" value="block.obj"/>
        <boolean name="face_normals" value="true"/>
        <transform name="to_world">
            <scale x="46" y="26" z="22"/>
            <rotate z="1" angle="17"/>
            <translate x="-40" y="-42"/>
        </transform>
        <ref id="brick" name="bsdf"/>
    </shape>

    <shape type="obj" id="kiosk">
        <string name="filename" value="block.obj"/>
        <boolean name="face_normals" value="true"/>
        <transform name="to_world">
            <scale x="10" y="8" z="7"/>
            <rotate z="1" angle="30"/>
            <translate x="4" y="2"/>
        </transform>
        <ref id="concrete" name="bsdf"/>
    </shape>
</scene>
