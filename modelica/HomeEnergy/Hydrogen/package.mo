within HomeEnergy;
package Hydrogen "Fuel cells, electrolysers and hydrogen stores"
  extends Modelica.Icons.Package;
  constant SI.MolarMass M = 2.01588e-3 "Molar mass";
  constant SI.SpecificHeatCapacity R_s = Modelica.Constants.R/M "Specific gas constant";
  constant SI.SpecificEnergy LHV = 119.96e6 "Lower heating value";
  constant SI.SpecificEnergy HHV = 141.79e6 "Higher heating value";
end Hydrogen;
