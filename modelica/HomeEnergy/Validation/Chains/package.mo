within HomeEnergy.Validation;
package Chains "An electrolyser, a store and a fuel cell on one line, with meters"
  extends Modelica.Icons.Package;
end Chains;
