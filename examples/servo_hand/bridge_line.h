// Reads the lines of `myoctl bridge`, a byte at a time:  $SEQ,VALID,SPEED,...*CRC
// It needs no library and no heap. docs/bridge.md describes the line.
#pragma once
#include <stdint.h>

template <uint8_t JOINTS>
class BridgeLine {
 public:
  int16_t speeds[JOINTS] = {};  // of the last good line, in thousandths; zeros if it was not valid

  // True when this byte ends a good line. A bad line changes nothing.
  bool feed(char byte) {
    if (byte == '$') {  // wherever it stands, as the line before may have been cut short
      *this = restarted();
    } else if (part == FIELDS) {
      if (!readField(byte)) part = BETWEEN;
    } else if (part == CHECKSUM && digits < 4) {
      if (!readChecksum(byte)) part = BETWEEN;
    } else if (part == CHECKSUM) {
      part = BETWEEN;
      return byte == '\n' && accept();
    }
    return false;
  }

 private:
  enum { SEQ, VALID, FIRST_SPEED };
  enum { BETWEEN, FIELDS, CHECKSUM } part = BETWEEN;
  int16_t fields[FIRST_SPEED + JOINTS] = {};
  uint8_t count = 0, digits = 0;
  bool negative = false;
  uint16_t crc = 0xFFFF, stated = 0;

  BridgeLine restarted() const {
    BridgeLine next;
    for (uint8_t joint = 0; joint < JOINTS; joint++) next.speeds[joint] = speeds[joint];
    next.part = FIELDS;
    return next;
  }

  bool readField(char byte) {
    if (byte == '*') {
      part = CHECKSUM;
      return endField() && count == FIRST_SPEED + JOINTS;
    }
    addToCrc(byte);
    if (byte == ',') return endField() && count < FIRST_SPEED + JOINTS;
    if (byte == '-' && digits == 0 && !negative) {
      negative = true;
      return true;
    }
    if (byte < '0' || byte > '9' || ++digits > 4) return false;
    fields[count] = fields[count] * 10 + (byte - '0');
    return true;
  }

  bool endField() {
    if (digits == 0 || fields[count] > 1000) return false;
    if (negative) fields[count] = -fields[count];
    count++;
    digits = 0;
    negative = false;
    return true;
  }

  bool readChecksum(char byte) {
    bool decimal = byte >= '0' && byte <= '9';
    if (!decimal && (byte < 'A' || byte > 'F')) return false;
    stated = stated << 4 | (decimal ? byte - '0' : byte - 'A' + 10);
    digits++;
    return true;
  }

  void addToCrc(uint8_t byte) {  // CRC-16/CCITT-FALSE
    crc ^= (uint16_t)byte << 8;
    for (uint8_t bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1;
  }

  bool accept() {
    if (stated != crc) return false;
    for (uint8_t joint = 0; joint < JOINTS; joint++) {
      speeds[joint] = fields[VALID] == 1 ? fields[FIRST_SPEED + joint] : 0;
    }
    return true;
  }
};
