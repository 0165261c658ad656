package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** 32-bit x86, which is indexed and not traced. A kernel's {@code tinyconfig} builds for it. */
final class I386 implements InstructionSet {
  static final int MACHINE = 3;
  private static final int GLOB_DAT = 6;
  private static final int JUMP_SLOT = 7;
  private static final int IRELATIVE = 42;
  private static final int STUB_ALIGNMENT = 8;
  private static final short JUMP_THROUGH_ADDRESS = 0x25ff;
  private static final short JUMP_THROUGH_EBX = (short) 0xa3ff;
  private static final int ENDBR32 = 0xfb1e0ff3;

  /** What position-independent stubs find in ebx. */
  private final Address offsetTable;

  I386(ElfFile elf) {
    offsetTable =
        elf.section(".got.plt")
            .or(() -> elf.section(".got"))
            .map(Section::address)
            .orElse(Address.ZERO);
  }

  @Override
  public List<Instruction> decode(byte[] code, Address address, boolean fixed) {
    return X86Decoder.decode(Integer.SIZE, code, address, fixed);
  }

  @Override
  public Map<Address, Address> linkageStubs(byte[] code, Address address) {
    Map<Address, Address> stubs = new HashMap<>();
    ByteBuffer bytes = ByteBuffer.wrap(code).order(ByteOrder.LITTLE_ENDIAN);
    for (int stub = 0; stub + STUB_ALIGNMENT <= code.length; stub += STUB_ALIGNMENT) {
      int at = bytes.getInt(stub) == ENDBR32 ? stub + Integer.BYTES : stub;
      short opcode = at + Short.BYTES + Integer.BYTES <= code.length ? bytes.getShort(at) : 0;
      if (opcode == JUMP_THROUGH_EBX) {
        stubs.put(offsetTable.plus(bytes.getInt(at + Short.BYTES)), address.plus(stub));
      } else if (opcode == JUMP_THROUGH_ADDRESS) {
        stubs.put(
            new Address(Integer.toUnsignedLong(bytes.getInt(at + Short.BYTES))),
            address.plus(stub));
      }
    }
    return stubs;
  }

  @Override
  public boolean isImport(int relocationType) {
    return relocationType == GLOB_DAT || relocationType == JUMP_SLOT;
  }

  @Override
  public boolean isResolverCall(int relocationType) {
    return relocationType == IRELATIVE;
  }

  @Override
  public Optional<Pointer> thunkPointer(String symbol) {
    return Plumbing.thunkRegister(symbol).map(Pointer::inRegister);
  }

  @Override
  public int stubLength() {
    return 2;
  }
}
