package dev.stacktrack.load;

import static dev.stacktrack.testing.Graphs.edgesOf;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.report.GraphDot;
import dev.stacktrack.testing.Graphs;
import dev.stacktrack.testing.InWorkspace;
import java.io.IOException;
import java.io.StringWriter;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Tables and drawings, as people save them. */
class TablesTest extends InWorkspace {
  private static final List<String> EDGES = List.of("a>b", "b>f(int, char)");

  static Stream<String> tables() {
    return Stream.of(
        "a,b\nb,\"f(int, char)\"\n",
        "caller,callee\n\n a , b \n,\nb,\"f(int, char)\"",
        "a;b\nb;f(int, char)\n",
        "sep=;\nCaller;Callee;\na;b;\nb;f(int, char);\n",
        "sep=;\ra;b\rb;f(int, char)\r",
        "a\tb\nb\tf(int, char)\n",
        "# made by hand\na|b\nb|f(int, char)\n",
        "Calls of today\ncount,callee,caller\n1,b,a\n2,\"f(int, char)\",b\n",
        "digraph callgraph {\n\"a\" -> \"b\" [style=solid];\n\"b\" -> \"f(int, char)\" [style=solid];\n}\n",
        "// x -> y\nstrict digraph { node [shape=box] subgraph s { a } -> b:port -> { \"f(int,\" + \" char)\" } /* } */ }",
        """
        CREATE TABLE other (x);
        INSERT INTO other VALUES ('xrefs;');
        CREATE TABLE `xrefs` (`callee` varchar(9), `caller` varchar(9), KEY `k` (`caller`));
        INSERT INTO `xrefs` VALUES ('b','a'),
        (NULL,'a');
        INSERT INTO xrefs (caller, callee) VALUES (0x62, 'f(int, char)');
        """,
        "{\"name\": \"a\", \"type\": \"original\", \"children\": [{\"name\": \"b\", \"children\": [{\"name\": \"f(int, char)\"}]}]}",
        ";; Function a\n(call_insn 1 (call (mem (symbol_ref (\"b\")))))\n;; Function b\n(call_insn 1 (call (mem (symbol_ref (\"_Z1fic\")))))\n;; Function f (_Z1fic)\n");
  }

  @ParameterizedTest
  @MethodSource("tables")
  void eachWayToSaveItGivesTheSameGraph(String table) throws IOException {
    for (String charset : List.of("UTF-8", "UTF-16LE", "UTF-16BE")) {
      for (String mark : List.of("", "\ufeff")) {
        for (String end : List.of("\n", "\r\n", "\r")) {
          Path file =
              Files.writeString(
                  here.path("a table"), mark + table.replace("\n", end), Charset.forName(charset));
          assertThat(edgesOf(file)).as(charset + mark + end).isEqualTo(EDGES);
        }
      }
    }
    here.tool("gzip", "a table");
    assertThat(edgesOf(here.path("a table.gz"))).isEqualTo(EDGES);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '=',
      quoteCharacter = '%',
      value = {
        "a,b/b,c/c/d,e = :3: this row lacks",
        "a,b//b,c,d = :3: this row has 3 columns",
        "a,b/c,d/b,\"c/d,e = :3: a quote",
        "digraph g {/a -> ;/} = :2: expected a name",
        "digraph g {/a -> b/ = :2: the file ends",
        "graph g {/a -- b } = :1: a graph has no directions",
        "CREATE TABLE t (x);/INSERT INTO xrefs VALUES ('a','b'),/('a'); = :3: this row has 1",
        "CREATE TABLE t (x);/INSERT INTO xrefs VALUES ('a','b'),('c = :2: a string",
        "CREATE TABLE t (x); = no table xrefs",
        "[/{\"file\": \"a.c\"}] = :2: an entry has neither",
        "just some words = no format"
      })
  void aBadFileIsNamedWithItsLine(String text, String message) {
    assertThatThrownBy(() -> edgesOf(here.write("bad", text.replace('/', '\n'))))
        .isInstanceOf(Failure.class)
        .hasMessageContainingAll("bad", message);
  }

  @Test
  void aCodePageIsNotGuessed() throws IOException {
    Path file = Files.writeString(here.path("t.csv"), "a,b\nb,größe\n", ISO_8859_1);
    assertThatThrownBy(() -> edgesOf(file)).hasMessageContaining("t.csv:2: this is not UTF-8");
  }

  @ParameterizedTest
  @MethodSource("tables")
  void damageEndsInAGraphOrInWords(String table) {
    Random random = new Random(table.hashCode());
    int refused = 0;
    for (int round = 0; round < 300; round++) {
      StringBuilder text = new StringBuilder(table);
      int at = random.nextInt(text.length());
      text.replace(
          at,
          at + random.nextInt(round % 9 == 0 ? 99 : 3),
          String.valueOf("\"'\\(){};,\n-<@x".charAt(random.nextInt(14))));
      try {
        edgesOf(here.write("damaged", text.toString()));
      } catch (Failure e) {
        assertThat(e).hasMessageContaining("damaged");
        refused++;
      }
    }
    assertThat(refused).isBetween(1, 299);
  }

  @Test
  void whatGraphWritesReadsBackWhateverTheNames() throws IOException {
    CallGraph graph = Graphs.of("a\"b>c\\ c\\~&amp; x@d/a.c>x@b.c '];>a\"b alone");
    StringWriter dot = new StringWriter();
    GraphDot.write(graph.whole(), true, dot);
    assertThat(edgesOf(here.write("g.dot", dot.toString()))).isEqualTo(Graphs.edges(graph));
    assertThat(here.tool("dot", "-Tplain", "g.dot").lines())
        .filteredOn(line -> line.startsWith("node "))
        .hasSize(graph.size());
  }

  @Test
  void stackTracksSqliteFileAndItsDumpAreReadAndLeftAlone() throws IOException {
    here.tool(
        "sqlite3",
        "x.sqlite",
        "CREATE TABLE xrefs (caller, callee); INSERT INTO xrefs VALUES ('a', 'b''\\'), ('a', NULL)");
    byte[] before = Files.readAllBytes(here.path("x.sqlite"));
    assertThat(edgesOf(here.path("x.sqlite"))).containsExactly("a>b'\\");
    assertThat(here.path("x.sqlite")).hasBinaryContent(before);
    assertThat(edgesOf(here.write("x.sql", here.tool("sqlite3", "x.sqlite", ".dump").out())))
        .containsExactly("a>b'\\");
  }

  @Test
  void aDumpOfMariaDbIsRead() {
    here.tool(
        "sh",
        "-ec",
        """
        data=$(mktemp -d); trap 'rm -rf "$data"' EXIT
        options="--no-defaults --datadir=$data/db --user=$(id -un) --innodb-log-file-size=4M"
        mariadb-install-db $options --skip-test-db >/dev/null
        mkfifo "$data/log"
        PATH=$PATH:/usr/sbin mariadbd $options --skip-networking --skip-grant-tables --socket="$data/s" 2>"$data/log" &
        { sed '/ready for connections/q' >/dev/null; cat >/dev/null <&3 & } <"$data/log" 3<"$data/log"
        client="--no-defaults --socket=$data/s"
        mariadb $client -e "CREATE DATABASE s; CREATE TABLE s.xrefs (caller varchar(1024), callee varchar(1024));
          INSERT INTO s.xrefs VALUES ('a', 'it''s'), ('a', NULL), ('b),(c', CONCAT('d', CHAR(92)))"
        mysqldump $client s >plain.sql
        mysqldump $client --compact --complete-insert --skip-extended-insert --databases s >other.sql
        mariadb-admin $client shutdown
        wait
        """);
    for (String dump : List.of("plain.sql", "other.sql")) {
      assertThat(edgesOf(here.path(dump))).containsExactly("a>it's", "b),(c>d\\");
    }
  }
}
