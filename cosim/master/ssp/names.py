"""The names that reader and writer share."""

STRUCTURE_FILE = "SystemStructure.ssd"
IMPLEMENTATIONS = {"CoSimulation": "co-simulation", "ModelExchange": "model-exchange"}
NAMESPACES = {
    "ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
    "ssv": "http://ssp-standard.org/SSP1/SystemStructureParameterValues",
    "oms": "https://raw.githubusercontent.com/OpenModelica/OMSimulator/master/schema/oms.xsd",
    "cosim": "urn:home-cosim:ssp:1",
}

# What SSP has no place for goes into annotations: element -> its attributes and their types.
ANNOTATION_TYPE = "home-cosim"
ANNOTATIONS: dict[str, dict[str, type]] = {
    "Time": {"step": float},
    "Coupling": {"method": str, "step": float, "tolerance": float, "iterations": int, "delay_loops": str},
    "Fmu": {"prefix": str, "step": float, "tolerance": float},
}
