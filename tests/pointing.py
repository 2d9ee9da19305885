"""Where on a canvas to click."""


def block_point(canvas, name):
    return canvas.mapFromScene(canvas.flow_scene.blocks[name].scene_body.center())


def port_point(canvas, name, port):
    is_output = any(each.name == port for each in canvas.flow_scene.blocks[name].face.outputs)
    return canvas.mapFromScene(canvas.flow_scene.anchor(name, port, is_output))


def wire_point(canvas, wire):
    return canvas.mapFromScene(canvas.flow_scene.wires[wire].path().pointAtPercent(0.5))
