// Hobby servos, driven by `myoctl bridge` over a serial port. Each turns at its joint's speed, and
// stays where it is when that is 0, or when good lines cease.
#include <Arduino.h>
#include <Servo.h>

#include "bridge_line.h"

const uint8_t JOINTS = 2;  // as many as in [bridge.joints], and in that order
const uint8_t PINS[JOINTS] = {9, 10};
const float LOWEST = 10, HIGHEST = 170;  // degrees: keep them inside the mechanism's travel
const float TOP_SPEED = 90;              // degrees per second
const uint32_t TIMEOUT_MS = 100;         // five lines at the default rate

BridgeLine<JOINTS> line;
Servo servos[JOINTS];
float angles[JOINTS];
bool live = false;
uint32_t lastLine, lastMove;

void setup() {
  Serial.begin(115200);
  for (uint8_t joint = 0; joint < JOINTS; joint++) {
    angles[joint] = (LOWEST + HIGHEST) / 2;
    servos[joint].attach(PINS[joint]);
  }
}

void loop() {
  uint32_t now = millis();  // differences of these stay right when it wraps round
  if (now - lastLine > TIMEOUT_MS) live = false;

  float seconds = live ? (now - lastMove) / 1000.0 : 0;
  lastMove = now;
  for (uint8_t joint = 0; joint < JOINTS; joint++) {
    float angle = angles[joint] + line.speeds[joint] / 1000.0 * TOP_SPEED * seconds;
    angles[joint] = constrain(angle, LOWEST, HIGHEST);
    servos[joint].write(angles[joint] + 0.5);
  }

  while (Serial.available()) {  // all of it, so that only the newest line counts
    if (line.feed(Serial.read())) {
      live = true;
      lastLine = now;
    }
  }
}
