// A servo that only remembers its angle.
#pragma once

class Servo {
 public:
  void attach(int) {}
  void write(int degrees) { angle = degrees; }
  int read() { return angle; }

 private:
  int angle = 0;
};
