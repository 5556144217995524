// The sketch on a PC. Its serial port is a pseudo-terminal, and it prints the servos' angles.
//   c++ -std=c++17 -I examples/servo_hand/host examples/servo_hand/host/board.cpp -o board
//   ./board /tmp/servo-hand
#include <fcntl.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "../servo_hand.ino"

static volatile std::sig_atomic_t stopping = 0;

uint32_t millis() {
  auto now = std::chrono::steady_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::milliseconds>(now).count();
}

static std::string describe() {
  std::string text = live ? "live  " : "silent";
  for (Servo &servo : servos) text += " " + std::to_string(servo.read());
  return text;
}

int main(int count, char **arguments) {
  if (count != 2) {
    std::fprintf(stderr, "usage: %s PATH, where the serial port is to appear\n", arguments[0]);
    return 2;
  }
  const char *path = arguments[1];
  int port = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  if (port < 0 || grantpt(port) || unlockpt(port) || symlink(ptsname(port), path)) {
    std::perror(path);
    return 1;
  }
  for (int number : {SIGINT, SIGTERM, SIGHUP, SIGPIPE}) {
    std::signal(number, [](int) { stopping = 1; });
  }

  setup();
  std::string shown;
  while (!stopping) {
    for (char byte; read(port, &byte, 1) == 1;) Serial.received.push_back(byte);
    loop();
    if (describe() != shown) {
      shown = describe();
      std::puts(shown.c_str());
      std::fflush(stdout);
    }
    usleep(1000);
  }
  unlink(path);
}
