// Vertical-substrate pair, in open space over an endless ground plane. A small board stands on a
// flat one, and each conductor is an L: up a face of the first and outward along the second.
// Sizes from Loshchilov and Malyutin (2018), section 1.5. Lengths are in millimetres.
LengthUnit = 1e-3;
DefineConstant[
  width = 2.05, rise = 0.45,                // each conductor's flat and upright legs
  gap = 0.52, eps_upright = 2.8,            // the standing board
  height = 2, eps = 5, board_width = 38     // the flat board
];
If (width <= 0 || rise <= 0 || gap <= 0 || height <= 0)
  Error("width, rise, gap and height must be positive");
EndIf
If (2 * width + gap >= board_width)
  Error("the conductors do not fit on the board: raise board_width");
EndIf

// The right half, and then its mirror image with 10 added to every number.
far = board_width + height + rise;
x[] = {gap / 2, gap / 2, gap / 2 + width, board_width / 2, board_width / 2, far, far};
y[] = {height + rise, height, height, height, 0, 0, far};
For half In {0:1}
  For i In {0:6}
    Point(10 * half + i + 1) = {(1 - 2 * half) * x[i], y[i], 0};
  EndFor
  For i In {1:6}
    Line(10 * half + i) = {10 * half + i, 10 * half + i + 1};
  EndFor
EndFor
Line(21) = {11, 1};
Line(22) = {12, 2};
Line(25) = {15, 5};
Line(27) = {17, 7};

Curve Loop(1) = {25, -4:-2, -22, 12:14};
Curve Loop(2) = {22, -1, -21, 11};
Curve Loop(3) = {21, 1:6, -27, -16:-11};
For i In {1:3}
  Plane Surface(i) = {i};
EndFor

Physical Curve("conductor:left", 1) = {11, 12};
Physical Curve("conductor:right", 2) = {1, 2};
Physical Curve("ground", 3) = {5, 15, 25};
Physical Curve("open", 4) = {6, 16, 27};
Physical Surface(Sprintf("dielectric:flat eps=%.15g", eps), 5) = {1};
Physical Surface(Sprintf("dielectric:upright eps=%.15g", eps_upright), 6) = {2};
Physical Surface("dielectric:air eps=1", 7) = {3};
