within HomeEnergy.Validation;
package Benches "Components with signals in place of their ports, for comparison with measurements"
  extends Modelica.Icons.ExamplesPackage;
end Benches;
