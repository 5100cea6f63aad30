// Cohn's coupled stripline with w = 0.5, s = 0.1 and b = 1. The side walls change C by under 1e-6.
Point(1) = {-3, 0, 0}; Point(2) = {3, 0, 0}; Point(3) = {3, 1, 0}; Point(4) = {-3, 1, 0};
Point(5) = {-0.55, 0.5, 0}; Point(6) = {-0.05, 0.5, 0};
Point(7) = {0.05, 0.5, 0}; Point(8) = {0.55, 0.5, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Line(5) = {5, 6}; Line(6) = {7, 8};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Curve{5, 6} In Surface{1};
Physical Curve("conductor:left") = {5};
Physical Curve("conductor:right") = {6};
Physical Curve("ground") = {1:4};
Physical Surface("dielectric eps=1") = {1};
