within HomeEnergy;
package Thermal "Stores, heat sources and heat emitters"
  extends Modelica.Icons.Package;
end Thermal;
