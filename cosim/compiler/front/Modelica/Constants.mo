within Modelica;
package Constants "The common constants under their standard names, with the values of the 2019 SI"
  final constant Real e = 2.718281828459045;
  final constant Real pi = 3.141592653589793;
  final constant Real D2R = 0.017453292519943295;
  final constant Real R2D = 57.29577951308232;
  final constant Real eps = 1e-15;
  final constant Real small = 1e-60;
  final constant Real inf = 1e60;
  final constant Real g_n(unit = "m/s2") = 9.80665;
  final constant Real q(unit = "C") = 1.602176634e-19;
  final constant Real k(unit = "J/K") = 1.380649e-23;
  final constant Real N_A(unit = "1/mol") = 6.02214076e23;
  final constant Real F(unit = "C/mol") = 96485.33212331001;
  final constant Real R(unit = "J/(mol.K)") = 8.31446261815324;
  final constant Real sigma(unit = "W/(m2.K4)") = 5.670374419184431e-8;
  final constant Real T_zero(unit = "degC") = -273.15;
end Constants;
