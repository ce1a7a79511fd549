"""Writers of the input formats, for grids of our own."""

DAY = "2026-01-07T23:00Z/2026-01-08T23:00Z"
NOON = "2026-01-08T12:00+01:00"
COUNTRIES = {"B": "BE", "D": "DE", "F": "FR", "N": "NL", "O": "AT", "C": "CZ", "Z": "PL", "Q": "SK", "X": "XX"}
EIC = {
    "AT": "10YAT-APG------L",
    "BE": "10YBE----------2",
    "CZ": "10YCZ-CEPS-----N",
    "DE": "10YCB-GERMANY--8",
    "FR": "10YFR-RTE------C",
    "NL": "10YNL----------L",
    "PL": "10YPL-AREA-----S",
    "SK": "10YSK-SEPS-----K",
}
PREVENTIVE = {"onInstantUsageRules": [{"instant": "preventive", "usageMethod": "available"}]}


def node(name):
    """'FA' gives the 380 kV node 'FA____11'."""
    return name if len(name) == 8 else name.ljust(6, "_") + "11"


def branch(name):
    """'FA-DA' gives the UCTE id of circuit 1 between those nodes, and 'FA-DA-2' that of circuit 2."""
    one, two, circuit = [*name.split("-"), "1"][:3]
    return f"{node(one)} {node(two)} {circuit}"


def _field(value, width):
    return f"{value:.5f}"[:width].rjust(width)


def ucte(nodes, lines, psts=(), *, open_lines=(), step=0.68):
    """`nodes` maps names to (generation or None, load); `lines` and `psts` map names to reactances in ohm."""
    rows = ["##C 2007.05.01", "##N"]
    for letter in dict.fromkeys(name[0] for name in nodes):
        rows.append(f"##Z{COUNTRIES[letter]}")
        for name, (generation, load) in ((n, v) for n, v in nodes.items() if n[0] == letter):
            kind, limits = ("0       ", "") if generation is None else ("2 400.00", " 9000.00 -9000.0" * 2)
            powers = f"{_field(load, 7)} 0.00000 {_field(-(generation or 0), 7)} 0.00000"
            rows.append(f"{node(name)} {'':12} 0 {kind} {powers}{limits}")
    rows.append("##L")
    for name, x in lines.items():
        rows.append(f"{branch(name)} {8 if name in open_lines else 0} 0.0000 {_field(x, 6)} 0.000000   5000")
    if psts:
        rows.append("##T")
        rows += [
            f"{branch(n)} 0 400.0 400.0 1000. 0.0000 {_field(x, 6)} 0.000000 0.0000   5000" for n, x in psts.items()
        ]
        rows.append("##R")
        rows += [f"{branch(name)}{'':20}{step:5.2f} 90.00 16 0         SYMM" for name in psts]
    return "\n".join(rows) + "\n"


def cnec(name, limit, threshold=None, *, after=None, instant="outage", on=None, unit="megawatt", sides=(1,), **more):
    made = {
        "id": name,
        "networkElementId": on or branch(name.split(" ")[0]),
        "instant": instant if after else "preventive",
        **({"contingencyId": after} if after else {}),
        "optimized": True,
        "monitored": False,
        "reliabilityMargin": 0.0,
        "thresholds": [{"unit": unit, "min": -limit, "max": limit, "side": side} for side in sides],
    }
    if threshold is not None:
        made["extensions"] = {"LoopFlowThreshold": {"inputThreshold": threshold, "inputThresholdUnit": "megawatt"}}
    return made | more


def pst(name, on, low=-16, high=16, **more):
    ranges = [{"min": low, "max": high, "rangeType": "absolute"}]
    return {"id": name, **PREVENTIVE, "networkElementId": branch(on), "ranges": ranges, **more}


def switching(name, on, action="open", **more):
    steps = [{"networkElementId": branch(on), "actionType": action}]
    return {"id": name, **PREVENTIVE, "terminalsConnectionActions": steps, **more}


def crac(cnecs, psts=(), actions=(), contingencies=(), **more):
    """`contingencies` maps ids to lists of element ids."""
    kinds = {"preventive": "PREVENTIVE", "outage": "OUTAGE", "auto": "AUTO", "curative": "CURATIVE"}
    return {
        "type": "CRAC",
        "version": "2.7",
        "info": "Made by the rao-loopflow-plugin project",
        "id": "crac",
        "name": "crac",
        "instants": [{"id": name, "kind": kind} for name, kind in kinds.items()],
        "networkElementsNamePerId": {},
        "contingencies": [{"id": name, "networkElementsIds": ids} for name, ids in dict(contingencies).items()],
        "flowCnecs": list(cnecs),
        "pstRangeActions": list(psts),
        "networkActions": list(actions),
        **more,
    }


def gsk(country, nodes, *, kind="Z02", share=100, during=DAY):
    """One series: a list of nodes for keys in proportion to their power, or a dict of nodes and factors."""
    style = "Manual" if isinstance(nodes, dict) else "Auto"
    factors = {name: f'<Factor v="{nodes[name]}"/>' if style == "Manual" else "" for name in nodes}
    entries = [f'      <{style}Nodes><NodeName v="{node(n)}"/>{factors[n]}</{style}Nodes>\n' for n in nodes]
    return (
        f'  <GSKSeries>\n    <TimeSeriesIdentification v="{country}"/>\n'
        f'    <BusinessType v="{kind}" share="{share}"/>\n'
        f'    <Area v="{EIC.get(country, country)}" codingScheme="A01"/>\n'
        f'    <{style}GSK_Block>\n      <GSK_Name v="{country}"/>\n'
        f'      <TimeInterval v="{during}"/>\n{"".join(entries)}    </{style}GSK_Block>\n  </GSKSeries>\n'
    )


def _document(root, body, attributes=""):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<{root}{attributes}>\n{body}</{root}>\n'


def glsk(*series):
    return _document("GSKDocument", f'  <GSKTimeInterval v="{DAY}"/>\n' + "".join(series))


def sk_block(resources=(), *, kind="A04", share=None):
    """A list of ids for keys in proportion to their power, or a dict of ids and factors."""
    manual, tag = isinstance(resources, dict), "sK_ResourceCapacity.defaultCapacity"
    factors = {name: f"<{tag}>{resources[name]}</{tag}>" if manual else "" for name in resources}
    return (
        f"<SKBlock_TimeSeries><businessType>{'B43' if manual else 'B42'}</businessType>"
        f"<mktPSRType.psrType>{kind}</mktPSRType.psrType>\n"
        + ("" if share is None else f"<quantity.quantity>{share}</quantity.quantity>\n")
        + "".join(f"<RegisteredResource><mRID>{n}</mRID><name/>{factors[n]}</RegisteredResource>\n" for n in resources)
        + "</SKBlock_TimeSeries>\n"
    )


def cim_glsk(curve="A03", **countries):
    """Each country has blocks for the first hour, or a dict of positions and blocks."""
    day = "<start>{}</start><end>{}</end>".format(*DAY.split("/"))
    body = f"<mRID>glsk</mRID><time_Period.timeInterval>{day}</time_Period.timeInterval>\n"
    for country, given in countries.items():
        blocks = given if isinstance(given, dict) else {1: given}
        points = "".join(f"<Point><position>{at}</position>\n{blocks[at]}</Point>\n" for at in blocks)
        body += (
            f"<TimeSeries><mRID>{country}</mRID><subject_Domain.mRID>{EIC[country]}</subject_Domain.mRID>\n"
            f"<curveType>{curve}</curveType><Period><timeInterval>{day}</timeInterval>\n"
            f"<resolution>PT60M</resolution>{points}</Period></TimeSeries>\n"
        )
    return _document("GLSK_MarketDocument", body, ' xmlns="urn:iec62325.351:tc57wg16:451-n:glskdocument:2:1"')


def period(values, resolution="PT60M", during=DAY):
    """`values` maps positions to MW."""
    steps = "".join(f'<Interval><Pos v="{at}"/><Qty v="{mw}"/></Interval>\n' for at, mw in values.items())
    return f'<Period><TimeInterval v="{during}"/><Resolution v="{resolution}"/>\n{steps}</Period>\n'


def refprog(exchanges, during=DAY):
    """`exchanges` maps (exporter, importer) to MW for the whole day, or to periods."""
    series = "".join(
        f'<PublicationTimeSeries><TimeSeriesIdentification v="{out}-{into}"/><InArea v="{EIC.get(into, into)}"/>'
        f'<OutArea v="{EIC.get(out, out)}"/><MeasureUnitQuantity v="MAW"/>\n'
        f"{value if isinstance(value, str) else period({1: value}, 'P1D', during)}</PublicationTimeSeries>\n"
        for (out, into), value in exchanges.items()
    )
    return _document("PublicationDocument", f'<PublicationTimeInterval v="{during}"/>\n{series}')


def hubs(**nodes):
    names = {eic: f' NodeName="{node(name)}"' if name else "" for eic, name in nodes.items()}
    entries = "".join(f'<VirtualHub Eic="{eic}" Code="{eic}" RelatedMA="FR"{name}/>\n' for eic, name in names.items())
    return _document("Configuration", f"<VirtualHubs>\n{entries}</VirtualHubs>\n")


def core_hubs(areas=(), hubs=(), borders=(), hvdcs=()):
    """`areas` and `hubs` map codes to further attributes. `hvdcs` are lines, as 'DP-DQ'; see `internal_hvdcs`."""

    def element(tag, attributes):
        return f"<{tag} " + " ".join(f'{key}="{value}"' for key, value in attributes.items()) + "/>\n"

    def coupled(tag, entries):
        common = {
            code: {"Code": code, "Eic": EIC.get(code, f"EIC-{code}"), "MCParticipant": "true"} for code in entries
        }
        return f"<{tag}s>\n" + "".join(element(tag, common[code] | entries[code]) for code in entries) + f"</{tag}s>\n"

    directions = (element("BorderDirection", dict(zip(("From", "To"), one.split("-"), strict=True))) for one in borders)
    poles = (
        f'<pole id="{pole["id"]}"><converterList>{"".join(element("converter", one) for one in pole["converters"])}'
        f"</converterList><lineList>{element('line', pole['lines'][0])}</lineList></pole>\n"
        for pole in internal_hvdcs(*hvdcs)[0]["poles"]
    )
    body = coupled("MarketArea", dict(areas)) + coupled("VirtualHub", dict(hubs))
    body += f"<BorderDirections>\n{''.join(directions)}</BorderDirections>\n"
    return _document("Configuration", f"{body}<InternalHVDCs><HVDC>\n{''.join(poles)}</HVDC></InternalHVDCs>\n")


def internal_hvdcs(*lines):
    """One link, as JSON has it, with a pole for each line. A node's station is its first two letters."""
    poles = [
        {
            "id": line,
            "converters": [{"node": node(end), "station": end[:2]} for end in line.split("-")],
            "lines": [dict(zip(("from", "to"), map(node, line.split("-")), strict=True))],
        }
        for line in lines
    ]
    return [{"eic": "LINK", "poles": poles}]


def request(hours=(DAY,), **properties):
    """Core's F302. A property named after an area, such as FR=True, is that area's loop-flow flag."""
    given = {"PST_RA_Min_impact": 0.01, "Topo_RA_Min_impact": 0} | properties
    entries = "".join(
        f"<Property><Name>{name if '_' in name else 'LF_Constraint_' + name}</Name>"
        f"<Value>{str(value).lower()}</Value></Property>\n"
        for name, value in given.items()
        if value is not None
    )
    items = "".join(f'<RequestItem timeInterval="{hour}"/>\n' for hour in hours)
    body = f"<Header>\n{entries}</Header>\n<Payload><RequestItems>\n{items}</RequestItems></Payload>\n"
    return _document("RequestMessage", body, ' xmlns="http://iec.ch/TC57/2011/schema/message"')


def _cbcora_branch(name, more=""):
    one, two, circuit = branch(name).split(" ")
    return f'<branch from="{one}" to="{two}" order="{circuit}"{more}/>'


def critical_branch(name, on, amperes, min_ram, *, title="line", outage=None, outage_id="N-1", frm=0, during=DAY):
    eic = ' eic="1234567890123450"'
    opening = f'<outage id="{outage_id}" location="FR-FR" name="{outage_id}">'
    lost = f"{opening}{_cbcora_branch(outage, eic)}</outage>" if outage else ""
    watched = _cbcora_branch(on, f'{eic} name="{title}"')
    return (
        f'<criticalBranch id="{name}"><timeInterval v="{during}"/>\n{watched}\n'
        f"<imaxA>{amperes}</imaxA><imaxType>SEASONAL</imaxType><frmMw>{frm}</frmMw>\n"
        f"<minRAMfactor>{min_ram}</minRAMfactor><CNEC>true</CNEC><MNEC>false</MNEC>\n"
        f"<direction>DIRECT</direction><tsoOrigin>FR</tsoOrigin>{lost}</criticalBranch>\n"
    )


def variant(name, action, *, after=None, preventive=None, operator="FR"):
    """A remedial action: curative after the outages `after`, or else preventive."""
    preventive = str(not after).lower() if preventive is None else preventive
    outages = "".join(f"<afterCOId>{outage}</afterCOId>" for outage in after or ())
    return (
        f'<complexVariant id="{name}" name="{name}"><timeInterval v="{DAY}"/><tsoOrigin>{operator}</tsoOrigin>\n'
        f'<actionsSet name="{name}"><preventive>{preventive}</preventive>'
        f"<curative>{str(bool(after)).lower()}</curative><enforced>false</enforced>\n"
        f"{outages and f'<afterCOList>{outages}</afterCOList>'}{action}\n</actionsSet></complexVariant>"
    )


def hvdc_end(at, low, high, more=""):
    limits = f"<range><min>{low}</min><max>{high}</max></range>"
    return f'<action type="HVDCSETPOINT"><node code="{node(at)}"/>{limits}{more}</action>'


def cbcora(branches, pst_on=None, *, preventive="true", variants=(), version=17):
    if pst_on:
        taps = f'<action type="PSTTAP">{_cbcora_branch(pst_on)}<range><min>-16</min><max>16</max></range></action>'
        variants = [variant("PST", taps, preventive=preventive), *variants]
    body = f"""<DocumentIdentification v="TEST"/><DocumentVersion v="1"/><DocumentType v="B06"/><ProcessType v="A01"/>
<SenderIdentification codingScheme="A01" v="17XTSO-CS------W"/><SenderRole v="A36"/>
<ReceiverIdentification codingScheme="A01" v="17XTSO-CS------W"/><ReceiverRole v="A44"/>
<CreationDateTime v="2026-01-07T12:00:00Z"/><ConstraintTimeInterval v="{DAY}"/>
<Domain codingScheme="A01" v="10YDOM-REGION-1V"/>
<criticalBranches>\n{"".join(branches)}</criticalBranches>
<complexVariants>{"".join(variants)}</complexVariants>
"""
    attributes = (
        ' DtdRelease="4" DtdVersion="0" xmlns="flowbased" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
        f' xsi:noNamespaceSchemaLocation="flowbasedconstraintdocument-{version}.xsd"'
    )
    return _document("FlowBasedConstraintDocument", body, attributes)


def parameters(*, on=True, dc=True, level="UPDATE_PTDF_WITH_TOPO", load_flow=(), **more):
    """A flat file. Underscores in further keys become hyphens."""
    settings = {"dc": dc, "balanceType": "PROPORTIONAL_TO_GENERATION_P", **dict(load_flow)}
    return {
        "rao-with-loop-flow-limitation": on,
        "loop-flow-approximation": level,
        "sensitivity-parameters": {"load-flow-parameters": settings},
        **{key.replace("_", "-"): value for key, value in more.items()},
    }
