"""One six-layer board, written in each format that is read."""

# From the top: type, thickness in mm, Dk and Df. The middle gap is of two plies.
LAYERS = [
    ("mask", 0.02, 3.6, 0.025), ("copper", 0.035), ("prepreg", 0.1, 4.1, 0.018), ("copper", 0.018),
    ("core", 0.2, 4.5, 0.015), ("copper", 0.018), ("prepreg", 0.12, 3.9, 0.02),
    ("prepreg", 0.3, 4.3, 0.02), ("copper", 0.018), ("core", 0.2, 4.5, 0.015), ("copper", 0.018),
    ("prepreg", 0.1, 4.1, 0.018), ("copper", 0.035), ("mask", 0.02, 3.6, 0.025),
]  # fmt: skip
COPPER = ["F.Cu", "In1.Cu", "In2.Cu", "In3.Cu", "In4.Cu", "B.Cu"]
_TYPES = {"mask": "7B384237", "copper": "f4eccd87", "prepreg": "1a79611a", "core": "136c62ef"}


def kicad():
    rows, names, last = [], iter(COPPER), None
    for k, (kind, thickness, *values) in enumerate(LAYERS):
        body = f"(thickness {thickness} locked)"
        if values:
            body += ' (material "FR4 (high \\"Tg\\")") (epsilon_r {}) (loss_tangent {})'.format(
                *values
            )
        name = {"copper": "", "mask": "B.Mask" if k else "F.Mask"}.get(kind, f"dielectric {k}")
        if kind == last:
            rows[-1] = f"{rows[-1][:-1]} addsublayer {body})"
        else:
            rows.append(f'(layer "{name or next(names)}" (type "{kind}") {body})')
        last = kind
    return (
        '(kicad_pcb (version 20211014) (generator pcbnew)\n(title_block (title "a (stackup"))\n'
        '(layers (0 "F.Cu" signal "Front") (31 "B.Cu" signal))\n(setup (stackup\n'
        '(layer "F.SilkS" (type "Top Silk Screen"))\n'
        + "\n".join(rows)
        + '\n(copper_finish "ENIG")))\n(net 0 ""))\n'
    )


def altium():
    rows = []
    for k, (kind, thickness, *values) in enumerate(LAYERS):
        properties = {"Thickness": f"{thickness / 0.0254:.12g}mil"}
        properties |= dict(zip(("DielectricConstant", "LossTangent"), values, strict=False))
        inside = "".join(f'<Property Name="{key}">{v}</Property>' for key, v in properties.items())
        rows.append(
            f'<Layer TypeId="{_TYPES[kind]}-0" Name="{kind} {k}">'
            f"<Properties>{inside}</Properties></Layer>"
        )
    rows.append(
        '<Layer TypeId="b0827674-0">'
        '<Properties><Property Name="Process">ENIG</Property></Properties></Layer>'
    )
    rows.insert(3, rows[2].replace("<Layer ", '<Layer IsEnabled="False" '))
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<StackupDocument xmlns="urn:example"><Stackup>\n'
        '<Stacks><Stack Name="Rigid"><Layers>\n'
        + "\n".join(rows)
        + "\n</Layers></Stack></Stacks></Stackup></StackupDocument>\n"
    )


def altium_text():
    pairs = ["STACKUPVERSION=1", "LAYERSUBSTACK_V8_0ID={A}", "LAYERSUBSTACK_V8_0NAME=Rigid"]
    for k, (kind, thickness, *values) in enumerate(LAYERS):
        own = {"NAME": f"{kind} {k}", "_{A}CONTEXT": 0, "COPTHICK": f"{thickness}mm"}
        if values:
            own["DIELHEIGHT"] = own.pop("COPTHICK")
            own["DIELTYPE"] = ["core", "prepreg", "mask"].index(kind) + 1
            own |= {"DIELCONST": values[0], "DIELLOSSTANGENT": values[1]}
        pairs += [f"LAYER_V8_{k}{key}={value}" for key, value in own.items()]
    of_another_stack = "LAYER_V8_50COPTHICK=1mm|LAYER_V8_50_{A}CONTEXT=1"
    return "|".join(["", *pairs, "LAYER_V8_40NAME=Mechanical 1", of_another_stack])


def ipc2581():
    """Its entries are out of order, which their sequence numbers mend."""
    functions = {"mask": "SOLDERMASK", "copper": "CONDUCTOR"}
    functions |= {"prepreg": "DIELPREG", "core": "DIELCORE"}
    specs, layers, entries = [], [], []
    for k, (kind, thickness, *values) in enumerate(LAYERS):
        properties = "".join(
            f'<Dielectric type="{key}"><Property value="{value}"/></Dielectric>'
            for key, value in zip(
                ("DIELECTRIC_CONSTANT", "LOSS_TANGENT"), values or (1, 0), strict=True
            )
        )
        specs.append(f'<Spec name="S{k}">{properties}</Spec>')
        layers.append(f'<Layer name="{kind} {k}" layerFunction="{functions[kind]}"/>')
        entries.append(
            f'<StackupLayer layerOrGroupRef="{kind} {k}" thickness="{1e3 * thickness}" '
            f'sequence="{k}"><SpecRef id="S{k}"/></StackupLayer>'
        )
    return "\n".join(
        [
            '<?xml version="1.0"?>\n<IPC-2581 revision="C"><Content/>',
            '<Ecad name="a"><CadHeader units="MICRON">',
            *specs,
            '<Spec name="finish"><SurfaceFinish type="ENIG-N"/></Spec></CadHeader><CadData>',
            *layers,
            '<Stackup name="main"><StackupGroup name="all">',
            *entries[1:],
            entries[0],
            '</StackupGroup></Stackup><Step name="copper"/></CadData></Ecad></IPC-2581>\n',
        ]
    )


def toml():
    rows = [
        f'{{ type = "{kind}", thickness = {thickness}'
        + (", Dk = {}, Df = {}".format(*v) if v else "")
        + " },"
        for kind, thickness, *v in LAYERS
    ]
    return 'format = 1\nunit = "mm"\nfinish = "enig"\nlayers = [\n' + "\n".join(rows) + "\n]\n"


FILES = {"board.kicad_pcb": kicad(), "board.stackupx": altium(), "board.toml": toml()}
FILES |= {"board.stackup": altium_text(), "board.xml": ipc2581()}
