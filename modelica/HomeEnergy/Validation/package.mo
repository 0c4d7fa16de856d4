within HomeEnergy;
package Validation "Test rigs, each of which has an analytic solution or a conservation law"
  extends Modelica.Icons.ExamplesPackage;
  annotation (
    Documentation(info="<html>
<p>Each rig's documentation states what must hold. The tests in tests/modelica set the rigs' inputs and
parameters and check it.</p>
</html>"));
end Validation;
