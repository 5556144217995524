// As much of Arduino's core as the sketch uses, so that it compiles on a PC.
#pragma once
#include <stdint.h>

#include <deque>

uint32_t millis();

inline float constrain(float value, float low, float high) {
  return value < low ? low : value > high ? high : value;
}

inline struct {
  std::deque<char> received;

  void begin(long) {}
  int available() { return received.size(); }
  int read() {
    char byte = received.front();
    received.pop_front();
    return byte;
  }
} Serial;
