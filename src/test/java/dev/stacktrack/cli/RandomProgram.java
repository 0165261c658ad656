package dev.stacktrack.cli;

import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Writes a C program that calls in every way there is, and logs each entry with the number of the
 * activation that made it. The log is kept with no call, and printed at the end.
 */
final class RandomProgram {
  private static final int FUNCTIONS = 7;
  private static final String PRELUDE =
      """
      #include <alloca.h>
      #include <setjmp.h>
      #include <stdio.h>
      #include <stdlib.h>
      #define KEEP __attribute__((noipa))
      #define ENTER(n) int me = ++entries; which[me] = n; under[me] = parent; \\
          if (me > 400 || depth > 7) return
      #define ROLL(n) ((dice = dice * 1103515245 + 12345) >> 16) % n
      static int entries, which[2000], under[2000];
      static unsigned dice = 1;
      static jmp_buf *exit_to;
      static void *volatile kept;
      typedef void function(int parent, int depth);
      """;

  private final Random random;

  private RandomProgram(long seed) {
    random = new Random(seed);
  }

  static String source(long seed) {
    return new RandomProgram(seed).program();
  }

  private String program() {
    String names =
        IntStream.range(0, FUNCTIONS).mapToObj(n -> "f" + n).collect(Collectors.joining(", "));
    StringBuilder text = new StringBuilder(PRELUDE);
    text.append("static function " + names + ";\n")
        .append("static function *volatile table[] = {" + names + "};\n")
        .append("KEEP static void f99(int parent, int depth, int c, int d, int e, int f, int g)")
        .append(" { ENTER(99); f0(me, depth + 1); }\n")
        .append("static int compare(const void *key, const void *item)")
        .append(" { table[ROLL(7)](((int *)key)[0], ((int *)key)[1]); return 0; }\n")
        .append(
            "static void *(*volatile search)(const void *, const void *, size_t, size_t, __compar_fn_t);\n");
    for (int n = 0; n < FUNCTIONS; n++) {
      text.append("KEEP static void f%d(int parent, int depth) { ENTER(%d);\n".formatted(n, n));
      for (int left = 1 + random.nextInt(4); left > 0; left--) {
        text.append("  ").append(statement(n)).append('\n');
      }
      // Never itself: the compiler would make a loop of that, which logs an entry and calls
      // nothing.
      text.append("  if (ROLL(2)) f%d(me, depth + 1);\n}\n".formatted(other(n)));
    }
    return text.append(
            """
            #include <dlfcn.h>
            int main(void) {
              search = dlsym(RTLD_DEFAULT, "bsearch");
              while (entries < 200) table[ROLL(7)](0, 0);
              for (int i = 1; i <= entries; i++) printf("f%d under %d\\n", which[i], under[i]);
            }
            """)
        .toString();
  }

  private String statement(int own) {
    String call =
        "f" + (random.nextInt(3) == 0 ? own : random.nextInt(FUNCTIONS)) + "(me, depth + 1);";
    return switch (random.nextInt(10)) {
      case 0 -> "for (int i = ROLL(3); i--;) " + call;
      case 1 -> "table[ROLL(7)](me, depth + 1);";
      case 2 -> "f99(me, depth + 1, 3, 4, 5, 6, 7);";
      case 3 -> "kept = alloca(ROLL(900)); " + call;
      case 4 -> "if (!ROLL(3)) { f" + other(own) + "(me, depth + 1); return; }";
      case 5 ->
          "{ jmp_buf here, *outer = exit_to; exit_to = &here; if (!setjmp(here)) "
              + call
              + " exit_to = outer; }";
      case 6 -> "if (exit_to && !ROLL(4)) longjmp(*exit_to, 1);";
      case 7 -> "search((int[]){me, depth + 1}, &dice, 1, 1, compare);";
      case 8 ->
          "switch (ROLL(6)) { case 0: %s case 1: dice++; break; case 2: dice += 7; case 3: %s break; case 4: dice *= 3; }"
              .formatted(call, call);
      default -> call;
    };
  }

  private int other(int own) {
    return (own + 1 + random.nextInt(FUNCTIONS - 1)) % FUNCTIONS;
  }
}
