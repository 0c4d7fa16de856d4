within HomeEnergy.Hydrogen;
partial model PartialAmphlett "Polarisation curve of a PEM fuel cell, evaluated at several currents"
  parameter Real cells(min=0.01) = 24 "Cells in series";
  parameter SI.Area A_cell(min=1e-6) = 240e-4 "Active area of a cell";
  parameter SI.Length thickness(min=1e-6) = 178e-6 "Membrane";
  parameter SI.AbsolutePressure p_hydrogen(min=1) = 101325 "Hydrogen at the anode";
  parameter SI.AbsolutePressure p_oxygen(min=1) = 101325 "Oxygen at the cathode";
  parameter SI.CurrentDensity J_max(min=1) = 1.4e4 "Limiting current density";
  parameter SI.Voltage xi1 = -0.924 "Activation: constant";
  parameter Real xi2(unit="V/K") = 3.12e-3 "Activation: with temperature";
  parameter Real xi3(unit="V/K") = 7.6e-5 "Activation: with the oxygen concentration";
  parameter Real xi4(unit="V/K", max=0) = -7.71e-5 "Activation: with the current";
  parameter Real lambda(min=7, max=30) = 13.46 "Water content of the membrane";
  parameter SI.Resistance R_contact(min=0) = 2.93e-4 "Contact resistance of a cell";
  parameter SI.Voltage B(min=0) = 0 "Concentration loss";
  SI.Temperature T(nominal=300) "Stack temperature";
protected
  parameter Integer points = 1
    annotation (Evaluate=true);
  SI.Current I_point[points];
  SI.Voltage V_point[points] "Stack voltage at each current";
  SI.Resistance R_point[points] "Nearly the negative slope there";
  SI.Voltage V_nernst "Reversible cell voltage";
  SI.Voltage V_activation "Activation loss at 1 A";
  Real dryness "Factor of the temperature on the membrane's resistivity";
  Real J[points] "Current density in A/cm2, as the correlations take it";
  SI.Resistance R_ohmic[points] "Of one cell";
equation
  V_nernst = 1.229 - 0.85e-3*(T - 298.15) + 4.3085e-5*log(p_hydrogen/101325*sqrt(p_oxygen/101325))*T;
  V_activation = -(xi1 + xi2*T + xi3*(T*log(p_oxygen/101325/5.08e6) + 498));
  dryness = exp(4.18*(303/T - 1));
  for i in 1:points loop
    J[i] = 1e-4*min(max(I_point[i], 0)/A_cell, 0.999*J_max);
    R_ohmic[i] = R_contact + 1.816*thickness/A_cell*dryness
      *(1 + 0.03*J[i] + 0.062*(T/303)^2*J[i]^2*sqrt(J[i] + 1e-12))/max(lambda - 0.634 - 3*J[i], 0.1);
    V_point[i] = cells*max(0, V_nernst - max(0, V_activation - xi4*T*log(max(I_point[i], 1e-3)))
      - R_ohmic[i]*I_point[i] + B*log(1 - 1e4*J[i]/J_max));
    R_point[i] = cells*(R_ohmic[i] - xi4*T/max(I_point[i], 1e-3) + B/(A_cell*(J_max - 1e4*J[i])));
  end for;
  annotation (
    Documentation(info="<html>
<p>The semi-empirical model of Amphlett et al., with Mann's membrane resistivity:</p>
<pre>
V_cell = V_nernst + xi1 + xi2 T + xi3 T ln c_O2 + xi4 T ln I - (R_membrane + R_contact) I + B ln(1 - J/J_max)
</pre>
<p>The cell is that of the NedStack PS6, as tabulated by Liu and Cheng, doi:10.1016/j.egyr.2025.05.071. xi1, xi4,
lambda, R_contact and B are fitted to its curve at 343 K. One temperature cannot identify xi2 and xi3, which
keep customary values.</p>
</html>"));
end PartialAmphlett;
