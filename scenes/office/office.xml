<!-- Two rooms under one ceiling, with a doorway between them. Lengths are in metres, and z is up. -->
<scene version="2.1.0">
    <bsdf type="diffuse" id="itu_concrete"/>
    <bsdf type="diffuse" id="itu_plasterboard"/>
    <bsdf type="diffuse" id="itu_metal"/>

    <shape type="cube" id="shell">
        <transform name="to_world">
            <scale x="12" y="7" z="1.5"/>
            <translate x="0" y="0" z="1.5"/>
        </transform>
        <ref id="itu_concrete" name="bsdf"/>
    </shape>

    <shape type="cube" id="partition-south">
        <transform name="to_world">
            <scale x="0.1" y="4.05" z="1.6"/>
            <translate x="2" y="-3.05" z="1.5"/>
        </transform>
        <ref id="itu_plasterboard" name="bsdf"/>
    </shape>

    <shape type="cube" id="partition-north">
        <transform name="to_world">
            <scale x="0.1" y="2.05" z="1.6"/>
            <translate x="2" y="5.05" z="1.5"/>
        </transform>
        <ref id="itu_plasterboard" name="bsdf"/>
    </shape>

    <shape type="cube" id="cabinet">
        <transform name="to_world">
            <scale x="1" y="0.5" z="1.05"/>
            <translate x="-5" y="-0.5" z="0.95"/>
        </transform>
        <ref id="itu_metal" name="bsdf"/>
    </shape>
</scene>
