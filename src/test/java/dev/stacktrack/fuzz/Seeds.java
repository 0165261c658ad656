package dev.stacktrack.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;

/** Good input for each parser. What a compiler writes is made by the real one. */
final class Seeds {
  private Seeds() {}

  static byte[] of(Parser parser, Workspace here) throws IOException {
    return switch (parser) {
      case MI ->
          text(
              "12^done,bkpt={number=\"1.2\",script={\"p }\",\"\\303\\244\\e\"}},l=[a=\"1\",{},[]]");
      case RTL -> compiled(here, "exception.cc -O2 -c -fdump-rtl-expand=made");
      case CALLGRAPH_INFO -> {
        here.compile("pointers.c -O2 -c -o made.o -fcallgraph-info=su");
        yield Files.readAllBytes(here.path("made.ci"));
      }
      case ASSEMBLER -> compiled(here, "cold.c -O2 -g1 -S -o made");
      case DOT ->
          text(
              "strict digraph callgraph {\n/* c */ node [shape=box];\n\"a\\\"\" -> b:p -> {c d} [style=dotted];\nsubgraph s { \"e\" + \"f\" -> <g> }\n}\n");
      case CSV -> text("sep=;\r\ncaller;callee\r\n\"a;\"\"\";b\r\n\r\nb;c\r\n");
      case SQL ->
          text(
              "-- MySQL dump\n/*!40101 SET x=1 */;\nCREATE TABLE `xrefs` (`caller` text, `callee` text);\nINSERT INTO `xrefs` (`callee`, `caller`) VALUES ('a\\'','b'),('b''',0x63);\n");
      case TREE ->
          text(
              "{\"name\":\"a\",\"type\":\"original\",\"index\":0,\"sourcefile\":\"a.c\",\"children\":[{\"name\":\"b\",\"type\":\"original\",\"children\":[{\"name\":\"a\",\"type\":\"duplicate\"}]}]}");
      case TRACE ->
          Files.readAllBytes(Workspace.PROJECT.resolve("src/test/resources/formats/trace-1.json"));
      case ELF -> compiled(here, "pointers.c -O2 -Wl,-z,noseparate-code,-z,norelro -o made");
      case COMPILE_COMMANDS ->
          text(
              "[{\"directory\":\"/d\",\"file\":\"a.c\",\"command\":\"ccache gcc -D'A=\\\"b c\\\"' -MF a.d -Wp,-MD,x -c a.c -o a.o\"},{\"directory\":\"/d\",\"file\":\"b.c\",\"arguments\":[\"cc\",\"b.c\"]}]");
      case SYMBOL -> text("_ZN4core3ptr23drop_in_place$LT$u8$GT$17h0123456789abcdefE.isra.0");
      case GIMPLE -> compiled(here, "branches.c -O2 -S -fdump-tree-cfg-lineno-blocks-details=made");
      case FLOW_CONFIGURATION ->
          text(
              "general:\n  - greedy: 1\n  - categories: {1: {fillcolor: red}, 2: 'shape=box'}\n  - match:\n    - 'al+oc': 2\n./a.c:\n  functions: [f, g]\n  start_match: {lock: 1}\n  end_match: ['unlock\\(']\n");
      case SELECTORS -> text("[L|\"b\"]:callees !/c+/ d:all_callers");
      case FORTRAN_FREE ->
          Files.readAllBytes(Workspace.PROJECT.resolve("src/test/programs/model.f90"));
      case FORTRAN_FIXED ->
          text(
              """
          C A comment
                SUBROUTINE S(A, N, *)
                IMPLICIT REAL*8 (A-H)
                DIMENSION A(N)
                COMMON /C/ X, Y
                EQUIVALENCE (X, Z)
                DATA K /4HTEXT/
                F(Q) = Q * Y
                DO 10 I = 1, N
             10 A(I) = F(A(I)) +
               &  1.D0
                IF (N .GT. 1) GO TO (20, 20), N
                WRITE (6, 30) (A(I), I = 1, N)
             20 CALL S(A, N - 1, *20)
             30 FORMAT (1X, 3HA=', F8.2)
                END
          """);
      case FORTRAN_CONFIGURATION ->
          text(
              "import os\nSOURCE_DIRS = ['.', r\"/\",  # c\n  ]\nSOURCE_FILES_PREPROCESSED = False\nABSTRACT_TYPE_IMPLEMENTATIONS = {'t': ('m', '''u''')}\n");
    };
  }

  private static byte[] text(String text) {
    return text.getBytes(UTF_8);
  }

  private static byte[] compiled(Workspace here, String command) throws IOException {
    here.compile(command);
    return Files.readAllBytes(here.path("made"));
  }
}
