within HomeEnergy.Hydrogen;
partial model PartialElectrolysisCell "Polarisation curve of a PEM electrolysis cell"
  parameter Real cells(min=0.01) = 25 "Cells in series";
  parameter SI.Area A_cell(min=1e-6) = 25e-4 "Active area of a cell";
  parameter SI.AbsolutePressure p_hydrogen(min=1) = 30e5 "Hydrogen at the cathode; the anode is at 1 bar";
  parameter Real alpha(min=0.1, max=3) = 1.287 "Charge-transfer coefficient of both electrodes together";
  parameter SI.CurrentDensity J_exchange(min=1e-9) = 0.078 "Exchange current density";
  parameter Real ASR_nominal(unit="Ohm.m2", min=1e-7) = 2.58e-5 "Area-specific resistance at 60 degC";
  parameter SI.MolarEnergy E_activation(min=0) = 1.05e4 "Activation energy of the resistance";
  SI.Temperature T(nominal=300) "Stack temperature";
protected
  parameter Integer points = 1
    annotation (Evaluate=true);
  SI.CurrentDensity J[points];
  SI.Voltage V_lossless[points] "Cell voltage at each current, without the ohmic loss";
  Real ASR(unit="Ohm.m2");
equation
  ASR = ASR_nominal*exp(E_activation/Modelica.Constants.R*(1/T - 1/333.15));
  for i in 1:points loop
    V_lossless[i] = 1.229 - 0.85e-3*(T - 298.15) + Modelica.Constants.R/Modelica.Constants.F*T
      *(log(p_hydrogen/1e5)/2 + log(J[i]/(2*J_exchange) + sqrt((J[i]/(2*J_exchange))^2 + 1))/alpha);
  end for;
  annotation (
    Documentation(info="<html>
<pre>
V_cell = V_nernst + R T/(alpha F) asinh(J/(2 J_exchange)) + ASR(T) J
</pre>
<p>alpha, J_exchange and ASR_nominal are fitted to a sweep by Jarvinen and Puranen (LUT University). Its area,
temperature and pressure are not given: 25 cm2, 60 degC and 30 bar are assumed, as is E_activation.</p>
</html>"));
end PartialElectrolysisCell;
