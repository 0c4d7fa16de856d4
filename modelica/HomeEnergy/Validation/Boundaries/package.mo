within HomeEnergy.Validation;
package Boundaries "Ideal ends for a water circuit"
  extends Modelica.Icons.SourcesPackage;
end Boundaries;
