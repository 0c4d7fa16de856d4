"""A controller as a PLC would run it, over Modbus TCP. It needs only `pymodbus`.

cosim serve ../own_model/scenario.toml --modbus 5020      (add --speed 9000 to pace it)
python modbus_client.py [PORT]
"""

import sys
import time

from pymodbus.client import ModbusTcpClient

STATUS, TEMPERATURE = 2, 10  # input registers, from the map that the server prints
FLOAT = ModbusTcpClient.DATATYPE.FLOAT32

with ModbusTcpClient("127.0.0.1", port=int(sys.argv[1]) if len(sys.argv) > 1 else 5020) as plant:
    heartbeat = plant.read_holding_registers(0).registers[0]
    answered = None
    while (inputs := plant.read_input_registers(0, count=TEMPERATURE + 2).registers)[STATUS] == 0:
        if inputs[:2] == answered:  # a paced plant has not taken its step yet
            time.sleep(0.005)
            continue
        temperature = plant.convert_from_registers(inputs[TEMPERATURE:], FLOAT)
        power = 2000.0 if temperature < 328.15 else 0.0
        answered, heartbeat = inputs[:2], (heartbeat + 1) % 65536
        # Holding registers 0 to 4: heartbeat, a spare, P_rod and P_rod_activate.
        plant.write_registers(0, [heartbeat, 0, *plant.convert_to_registers(power, FLOAT), 1])
    print("The run has failed." if inputs[STATUS] == 2 else "The run is complete.")
