package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.Browser;
import dev.stacktrack.testing.Traces;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardWatchEventKinds;
import java.nio.file.WatchService;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.Keys;
import org.openqa.selenium.interactions.WheelInput;

/** The page in Chromium. Any word on its console fails the test. */
class ViewerIT {
  private static final String SELECTED = "#tree .selected .label";

  @TempDir static Path folder;
  private static Workspace here;
  private static Browser page;
  private static String good;
  private static String both;

  @BeforeAll
  static void traceAndStart() throws IOException {
    here = new Workspace(folder);
    here.compile("paths.c -O0");
    here.stacktrack("trace", "-o", "good.json", "./program").succeeded();
    here.stacktrack("trace", "-o", "bad.json", "./program", "fail").succeeded();
    good = view("good.json");
    both = view("good.json", "bad.json", "-o", "both.html");
    page = new Browser(Files.createDirectory(here.path("downloads")));
  }

  @AfterAll
  static void stop() {
    page.close();
  }

  @AfterEach
  void theConsoleIsSilent() {
    assertThat(page.console()).isEmpty();
  }

  private static String view(Object... arguments) {
    return Path.of(here.stacktrack("view", Arrays.asList(arguments)).succeeded().out().strip())
        .toUri()
        .toString();
  }

  private static void openOutline(String outline) {
    here.write("made.json", Traces.json(Traces.of(outline)));
    page.open(view("made.json"));
  }

  @Test
  void itOpensOnTheTracedPathsAndColoursByPath() {
    page.open(good);
    assertThat(page.nodes())
        .containsExactly(
            "ran main −",
            "ran load −",
            "ran spin_lock",
            "ran check −",
            "ran warn −",
            "ran report",
            "ran store −",
            "ran check +1",
            "surprise hook",
            "idle never +1");
    assertThat(page.texts(".edge-label")).containsExactlyInAnyOrder("×2", "ptr");
    assertThat(page.evaluate("performance.getEntriesByType('resource').length")).isEqualTo(0L);
    page.node("check", 1, "fold").click();
    assertThat(page.nodes()).containsSubsequence("ran store −", "ran check −", "idle warn ↗ +1");
  }

  @Test
  void statesDifferInShapeAndNotInColourAlone() {
    page.open(good);
    String looks =
        "(s => [s.querySelector('.marker').getAttribute('d'), getComputedStyle(s.querySelector('.pill')).strokeDasharray].join())(document.querySelector('#tree .node.%s'))";
    assertThat(
            Stream.of("ran", "idle", "surprise")
                .map(state -> page.evaluate(looks.formatted(state))))
        .doesNotHaveDuplicates();
  }

  @Test
  void aLinkLeadsToWhereTheFunctionIsUnfolded() {
    page.open(good);
    page.node("never", 0, "label").click();
    page.node("store", 1, "link").click();
    assertThat(page.texts("#panel .verdict")).containsExactly("Ran once on this path.");
    openOutline("main(a(x(y)) b(x(y)) r(r(r(r))))");
    assertThat(page.nodes())
        .containsSubsequence("ran b −", "ran x ↗ +1", "ran r −", "ran r ↺ −", "ran r ↺ +1");
  }

  @Test
  void thePanelTellsOfTheSelection() {
    page.open(good);
    page.node("main", 0, "label").click();
    assertThat(page.texts("#panel h3")).first().isEqualTo("2 of 3 callees ran on this path");
    page.node("check", 1, "label").click();
    assertThat(page.texts("#panel .location")).containsExactly("paths.c:10");
    assertThat(page.texts("#panel .callers .name")).containsExactly("load", "store");
    assertThat(page.texts("#panel .code"))
        .containsExactly(
            "KEEP static void check(int bad)\n{\n\tif (bad)\n\t\twarn(); /* </script><b id=\"injected\"> */\n}");
    assertThat(page.texts("#injected")).isEmpty();
  }

  @Test
  void movedSourcesAreFoundUnderTheSourceRoot() throws IOException {
    Files.move(here.path("paths.c"), Files.createDirectory(here.path("moved")).resolve("paths.c"));
    String without = view("good.json", "-o", "without.html");
    String with = view("good.json", "--source-root", "moved", "-o", "with.html");
    Files.move(here.path("moved/paths.c"), here.path("paths.c"));
    for (String address : List.of(without, with)) {
      page.open(address);
      page.node("warn", 0, "label").click();
      assertThat(page.texts("#panel .code")).hasSize(address.equals(with) ? 1 : 0);
    }
  }

  @Test
  void callersAreColouredByPathToo() {
    page.open(good);
    page.node("warn", 0, "label").click();
    page.find("#callers").click();
    assertThat(page.nodes())
        .containsExactly("ran warn −", "ran check −", "ran load −", "ran main", "idle store +2");
    page.find("#callees").click();
    assertThat(page.nodes()).startsWith("ran main −");
    assertThat(page.texts(SELECTED)).containsExactly("warn");
  }

  @Test
  void searchUnfoldsTheWayToAMatch() {
    page.open(good);
    page.node("main", 0, "fold").click();
    page.press("/", "REP");
    assertThat(page.texts("#matches .name")).containsExactly("report");
    page.press(Keys.ENTER);
    assertThat(page.texts(SELECTED)).containsExactly("report");
    page.open(view("--image", "program", "--root", "never"));
    assertThat(page.nodes())
        .containsExactly("possible never −", "possible store −", "possible check +1");
    page.press("/", "report", Keys.ENTER);
    assertThat(page.nodes()).endsWith("possible check −", "possible warn −", "possible report");
  }

  @Test
  void hidingAppliesToBothTabs() {
    page.open(good);
    page.find("#hide-locks").click();
    page.find("#hide").sendKeys(", w?rn", Keys.ENTER, Keys.ESCAPE);
    assertThat(page.texts("#tree .label"))
        .containsExactly("main", "load", "check", "store", "check", "hook", "never");
    page.find("#tab-order").click();
    assertThat(page.texts("#list .name"))
        .containsExactly("main", "load", "check", "store", "check", "hook");

    page.open(both + "#hide=warn");
    page.press("d", "p");
    assertThat(page.texts("#position")).containsExactly("Call 9 of 11 in bad.json");
  }

  @Test
  void steppingTheListTheIcicleAndTheTreeShareOneSelection() {
    page.open(good);
    page.node("spin_lock", 0, "label").click();
    page.find("#tab-order").click();
    page.find("#next").click();
    assertThat(page.texts("#list [aria-selected=true] .number")).containsExactly("4");
    page.press("n", "n", "p");
    assertThat(page.texts("#position")).containsExactly("Call 5 of 10");
    // The second row's right end is the call of store.
    page.act().moveToElement(page.find("#icicle"), 400, -20).click().perform();
    page.find("#tab-tree").click();
    assertThat(page.texts(SELECTED)).containsExactly("store");
  }

  @Test
  void theKeyboardWalksAndFoldsTheTree() {
    page.open(good);
    page.press(Keys.DOWN, Keys.RIGHT, Keys.DOWN, Keys.DOWN, Keys.RIGHT, Keys.RIGHT);
    assertThat(page.texts("#panel .verdict"))
        .containsExactly("Could have run on this path, but did not.");
    page.press(Keys.LEFT, Keys.LEFT, Keys.SPACE);
    assertThat(page.nodes()).containsExactly("ran main +3");
  }

  @Test
  void tracesCanBePickedUnitedAndCompared() {
    page.open(both);
    assertThat(page.nodes())
        .containsSubsequence(
            "ran store −", "ran check −", "ran only-b warn B −", "surprise only-a hook A");
    page.find("#parting").click();
    assertThat(page.texts("#panel .verdict"))
        .containsExactly("Ran once in B, and not in A, on this path.");
    page.press("2");
    assertThat(page.texts("#list .entry:has(.side.b) .name")).containsExactly("warn", "report");
    page.press("1");
    page.choose("#lens", "bad.json");
    assertThat(page.texts("#tree .label")).doesNotContain("hook");
    page.choose("#lens", "Union of all");
    assertThat(page.nodes()).contains("surprise hook");
    assertThat(page.texts(".edge-label")).contains("×4");
  }

  @Test
  void theAddressRestoresTheView() {
    page.open(both);
    page.node("load", 0, "fold").click();
    page.node("never", 0, "label").click();
    page.act()
        .moveToElement(page.find("#tree"), 200, 200)
        .clickAndHold()
        .moveByOffset(30, 40)
        .release()
        .perform();
    page.press("+", "t");
    page.await("location.hash.includes('theme=dark')");
    String looks =
        "[getComputedStyle(document.body).backgroundColor, Math.round(d3.zoomTransform(tree).y), d3.zoomTransform(tree).k].join()";
    List<Object> before = List.of(page.nodes(), page.texts(SELECTED), page.evaluate(looks));
    page.open(page.address());
    assertThat(List.of(page.nodes(), page.texts(SELECTED), page.evaluate(looks))).isEqualTo(before);
    assertThat(before.get(2).toString()).startsWith("rgb(17, 21, 27)").endsWith(",1.25");
    page.open(
        good + "#traces=7,length&root=length&selected=9999.-1&call=0.99&zoom=a&tab=%00&open=_._");
    assertThat(page.nodes()).startsWith("ran main −");
  }

  @Test
  void theTreeIsSavedAsSvg() throws Exception {
    page.open(good);
    Path saved = here.path("downloads/stacktrack.svg");
    try (WatchService watch = folder.getFileSystem().newWatchService()) {
      saved.getParent().register(watch, StandardWatchEventKinds.ENTRY_CREATE);
      page.find("#save").click();
      while (saved.toFile().length() == 0) {
        watch.poll(5, TimeUnit.MINUTES).reset();
      }
    }
    assertThat(
            DocumentBuilderFactory.newInstance()
                .newDocumentBuilder()
                .parse(saved.toFile())
                .getDocumentElement()
                .getTextContent())
        .contains("spin_lock", "×2");
    assertThat(Files.readString(saved))
        .contains("stroke-dasharray=\"4px, 3px\"")
        .doesNotContain("var(");
  }

  @Test
  void namesStayText() {
    List<String> names =
        List.of(
            "a</script><script>alert`1`",
            "b<!--",
            "c\"'&amp;\\",
            "std::map<int,std::pair<é,名>>::at",
            "/*{d3}*/");
    openOutline("main(" + String.join(" ", names) + ")");
    assertThat(page.texts("#tree .label")).containsSubsequence(names);
    page.press("/", "</scr", Keys.ENTER, "2");
    assertThat(page.texts("#panel h2")).containsExactly(names.get(0));
    assertThat(page.texts("#list .name")).containsSubsequence(names);
  }

  @Test
  void whatWasNotFollowedIsNotShownAsNotRun() {
    here.stacktrack("trace", "-o", "cut.json", "--skip", "load", "--max-calls", 4, "./program");
    page.open(view("cut.json"));
    page.node("load", 0, "fold").click();
    assertThat(page.nodes()).contains("unknown spin_lock");
    assertThat(page.find("#notice").getText()).contains("cut.json is incomplete (max-calls)");
    page.press("/", "report", Keys.ENTER, "c");
    assertThat(page.nodes()).containsExactly("unknown report −", "unknown warn +1");
    page.open(view("good.json", "cut.json", "-o", "half.html"));
    page.node("spin_lock", 0, "label").click();
    assertThat(page.nodes()).contains("ran spin_lock", "ran report");
    assertThat(page.texts("#panel .verdict"))
        .containsExactly("Ran 2 times in A on this path. B did not record here.");
  }

  @Test
  void theCallersOfARootWereNotRecorded() {
    here.stacktrack("trace", "-o", "root.json", "--root", "check", "./program").succeeded();
    page.open(view("root.json"));
    page.press("c");
    assertThat(page.nodes()).containsExactly("ran check −", "unknown load +1", "unknown store +2");
  }

  @Test
  void anotherBuildsCloneIsTheSameFunction() {
    here.write("one.json", Traces.json(Traces.of("main(work(leaf))")));
    here.write(
        "other.json",
        Traces.json(Traces.of("main(work.isra.0(leaf))"))
            .replace("\"name\": \"work.isra.0", "\"name\": \"work")
            .replace("9f2c", "77aa"));
    page.open(view("one.json", "other.json"));
    assertThat(page.nodes()).containsExactly("ran main −", "ran work −", "ran leaf");
    assertThat(page.find("#notice").getText()).contains("other.json is of another build");
  }

  @Test
  void aHundredThousandCallsMakeFewElements() {
    StringBuilder outline = new StringBuilder("main(");
    for (int i = 0; i < 20_000; i++) {
      outline.append("f%d(g%d(h%d) k) ".formatted(i % 900, i % 77, i));
    }
    openOutline(outline + "r(".repeat(19_999));
    assertThat(page.nodes()).hasSizeLessThan(400);
    page.act()
        .scrollFromOrigin(WheelInput.ScrollOrigin.fromElement(page.find("#tree")), 0, 9000)
        .perform();
    page.await(
        "![...document.querySelectorAll('#tree .label')].some(label => label.textContent === 'f1')");
    page.press("2", Keys.END);
    assertThat(page.texts("#position")).containsExactly("Call 100,000 of 100,000");
    assertThat(page.texts("#list .name")).hasSizeBetween(10, 60).containsOnly("r");
  }

  @Test
  void stackTracksTracedTreeLiesOverItsStaticOne() {
    here.stacktrack("export", "good.json", "--format", "tree", "-o", "main_callees.json")
        .succeeded();
    here.stacktrack("export", "bad.json", "--format", "tree", "-o", "main_callees-trace.json")
        .succeeded();
    page.open(view("main_callees-trace.json"));
    assertThat(page.nodes()).contains("ran report", "idle hook", "ran check ↗ +1");
    assertThat(page.find("#notice").getText()).contains("has edges only");
    page.press("/", "warn", Keys.ENTER, "c");
    assertThat(page.nodes()).contains("ran load −", "ran store −");
    assertThat(page.texts("#panel .verdict")).containsExactly("Ran.");
    here.write(
        "f_callers.json",
        "{\"name\": \"f\", \"label\": \"f\", \"children\": [{\"name\": \"g\", \"type\": \"duplicate\"}]}");
    page.open(view("f_callers.json"));
    assertThat(page.texts("#title")).containsExactly("Callers of f");
    assertThat(page.nodes()).containsExactly("possible f −", "possible g");
  }

  @Test
  void valuesStandInTheListAndInThePanel() throws IOException {
    Workspace other = new Workspace(Files.createDirectory(here.path("values")));
    other.compile("values.c -O0");
    other.trace("--values", "--root", "failing", "--root", "strings", "./program");
    page.open(view("values/trace.json", "-o", "values.html"));

    page.find("#tab-order").click();
    assertThat(page.texts("#list .values")).contains("(fail=1)", "(fail=0)");
    assertThat(page.texts("#list .result.error")).contains("= -11 (-EAGAIN)", "= -2 (-ENOENT)");

    page.press("n", "n", "n", "n", "n");
    assertThat(page.texts("#panel .call dl > *"))
        .containsExactly("fail", "1", "returned", "-2 (-ENOENT)");
    page.press("n");
    assertThat(page.texts("#panel .call dl > *")).containsExactly("fail", "0", "returned", "0");
  }

  @Test
  void aFolderIsAGalleryOfCoverage() throws IOException {
    Files.createDirectory(here.path("runs"));
    here.stacktrack("trace", "-o", "runs/whole.json", "./program").succeeded();
    here.stacktrack("trace", "-o", "runs/<b>store.json", "--root", "store", "./program")
        .succeeded();
    page.open(view("runs"));

    // store calls check and, through a pointer, hook; check could call warn, and that report.
    assertThat(page.texts("#gallery tbody tr:first-child td"))
        .containsExactly("<b>store", "", "3", "2", "4", "50.0%", "1");
    assertThat(page.find("#tree").isDisplayed()).isFalse();

    page.find("#gallery th.calls button").click();
    assertThat(page.texts("#gallery button.name")).containsExactly("whole", "<b>store");
    page.find("#gallery tbody tr:last-child").click();
    assertThat(page.nodes()).startsWith("ran store −");
    page.find("#tab-gallery").click();
    assertThat(page.find("#gallery").isDisplayed()).isTrue();
  }
}
