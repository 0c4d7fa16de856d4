"""Modbus TCP, for PLCs and lab rigs."""
