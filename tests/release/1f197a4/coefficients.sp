* W-element matrices, per metre, as lower triangles by rows
* quasitem names: ["=p, \"x\"", "\u0448\u0438\u043d\u0430"]
* quasitem f_max: 30000000000.0
.MODEL coefficients W MODELTYPE=RLGC N=2
+ Lo =
+   3e-07
+   6e-08 4e-07
+ Co =
+   1e-10
+   -2e-11 1.2e-10
+ Ro =
+   5.0
+   0.5 10.0
+ Go =
+   1e-06
+   0.0 1e-06
+ Rs =
+   0.001
+   0.0001 0.002
+ Gd =
+   1.0000000000000001e-11
+   -2e-12 1.2e-11
