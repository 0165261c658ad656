package dev.stacktrack.fortran;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each rule of the usage analysis, on a program that gfortran accepts. */
class AnalysisTest extends InWorkspace {
  private static final String TYPES =
      """
      module types
        implicit none
        type vec
          real :: x, y, z
        end type
        type body
          type(vec) :: pos, vel
          real, pointer :: buf(:)
          integer :: id
          type(body), pointer :: next
        end type
        type(body), target :: sun, moon
        integer :: g1, g2, g3, g4
      end module
      """;

  private Warnings warnings;

  private Analysis analyse(String module, String routine, Settings settings) {
    warnings = new Warnings();
    Project project = new Project(List.of(here.path("")), Set.of(), warnings);
    project.reportFaultyFiles();
    return new Analysis(
        project,
        settings,
        module == null ? project.routine(routine).orElseThrow() : project.routine(module, routine),
        any -> true);
  }

  /** Each as its name, and r, w or rw. */
  private static String text(Analysis analysis) {
    return Stream.of(analysis.arguments(null), analysis.result(), analysis.globals())
        .flatMap(List::stream)
        .map(usage -> usage.name() + ":" + (usage.read() ? "r" : "") + (usage.written() ? "w" : ""))
        .collect(Collectors.joining(" "));
  }

  private void compile(String module) {
    here.write("all.f90", TYPES + "module m\nuse types\nimplicit none\n" + module + "end module\n");
    here.tool("gfortran", "-fopenmp", "-fsyntax-only", "all.f90");
  }

  /** Of the routine "top" in a module's body. */
  private String uses(String module) {
    compile(module);
    String found = text(analyse("m", "top", Settings.NONE));
    assertThat(warnings.lines()).isEmpty();
    return found;
  }

  @Test
  void aliasesByPointerCopyAssociateAndResult() {
    assertThat(
            uses(
                """
                contains
                subroutine top(a, b)
                  type(body), target :: a, b
                  type(vec), pointer :: p, q, o
                  type(vec) :: copy
                  p => position(a); q => position(b)
                  p%x = q%y
                  copy = a%vel
                  copy%x = copy%z
                  call sunny(o)
                  associate (v => b%vel, n => b%id)
                    v%x = o%y
                    n = 1
                  end associate
                end subroutine
                function position(of) result(p)
                  type(body), target :: of
                  type(vec), pointer :: p
                  p => of%pos
                end function
                subroutine sunny(p)
                  type(vec), pointer, intent(out) :: p
                  p => sun%vel
                end subroutine
                """))
        .isEqualTo("a%pos%x:w a%vel%z:r b%id:w b%pos%y:r b%vel%x:w sun%vel%y:r");
  }

  @Test
  void recursionWithSwappedArgumentsAndAlongAList() {
    assertThat(
            uses(
                """
                contains
                recursive subroutine top(a, b)
                  type(body) :: a, b
                  if (a%id > 0) call top(b, a)
                  call walk(moon)
                end subroutine
                recursive subroutine walk(n)
                  type(body) :: n
                  n%pos%x = 0
                  if (associated(n%next)) call walk(n%next)
                end subroutine
                """))
        .isEqualTo("a%id:r b%id:r moon%next:r moon%next%pos%x:w moon%pos%x:w");
  }

  @Test
  void aCopyThatOutlivesTheRoutineIsReadWhole() {
    assertThat(
            uses(
                "contains\nsubroutine top(a, o)\ntype(body) a; type(vec) o\nsun%pos = a%pos\no = a%vel\nend subroutine\n"))
        .isEqualTo("a%pos:r a%vel:r o:w sun%pos:w");
  }

  @Test
  void classDispatchAndSelectType() {
    String module =
        """
        type, abstract :: shape
          integer :: tag
        contains
          procedure(area_of), deferred :: area
          procedure, pass(me) :: by_int => scale_int
          procedure :: by_real
          generic :: scale => by_int, by_real
        end type
        type, extends(shape) :: disc
          real :: radius, colour
        contains
          procedure :: area => disc_area
        end type
        type, extends(shape) :: box
          real :: side
        contains
          procedure :: area => box_area
        end type
        abstract interface
          real function area_of(s)
            import; class(shape) :: s
          end function
        end interface
        contains
        subroutine top(s, d)
          class(shape) :: s
          type(disc) :: d
          print *, s%area(), d%area()
          call s%scale(2)
          select type (q => s)
          type is (disc)
            q%colour = 0
          class default
          end select
        end subroutine
        real function disc_area(s); class(disc) :: s; disc_area = s%radius; end function
        real function box_area(s); class(box) :: s; box_area = s%side; end function
        subroutine scale_int(by, me); integer by; class(shape) :: me; me%tag = by; end subroutine
        subroutine by_real(me, by); real by; class(shape) :: me; g1 = 1; end subroutine
        """;
    assertThat(uses(module)).isEqualTo("s%colour:w s%radius:r s%side:r s%tag:w d%radius:r");
    Settings discs =
        Settings.read(
            here.write("c.py", "ABSTRACT_TYPE_IMPLEMENTATIONS = {'Shape': ('m', 'disc')}"));
    assertThat(text(analyse("m", "top", discs)))
        .isEqualTo("s%colour:w s%radius:r s%tag:w d%radius:r");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "1|g1",
        "1.0|g2",
        "2 * 1.0_dp|g3",
        "sqrt(real(2, dp))|g3",
        "[1.0, 2.0]|g4",
        "k=2, x=1d0|g3",
        "v(1)|g2",
        "v(1:2)|g4",
        "[real :: 1, 2]|g4",
        "anint(1., dp)|g3",
        "dot_product([1], [1d0])|g3",
        "sum(v, 1)|g2"
      })
  void aGenericGoesByTypeKindRankAndKeyword(String arguments, String variable) {
    assertThat(
            uses(
                """
                integer, parameter :: dp = selected_real_kind(15)
                interface put
                  module procedure of_int, of_real, of_double, of_array
                end interface
                contains
                subroutine top; real v(2); call put(%s); end subroutine
                subroutine of_int(i); integer i; g1 = 0; end subroutine
                subroutine of_real(x); real x; g2 = 0; end subroutine
                subroutine of_double(x, k); real(kind(1d0)) x; integer, optional :: k; g3 = 0; end subroutine
                subroutine of_array(x); real x(:); g4 = 0; end subroutine
                """
                    .formatted(arguments)))
        .isEqualTo(variable + ":w");
  }

  @Test
  void overloadedOperatorsAndAssignment() {
    assertThat(
            uses(
                """
                type cell
                  real :: v, w
                contains
                  procedure :: same
                  generic :: operator(==) => same
                end type
                interface operator(+); module procedure add; end interface
                interface operator(.norm.); module procedure norm; end interface
                interface assignment(=); module procedure fill; end interface
                contains
                subroutine top(a, c)
                  type(body) a; type(cell) c
                  if (c .eq. c) a%vel = .norm. (a%pos + sun%pos)
                end subroutine
                logical function same(l, r); class(cell), intent(in) :: l, r; same = l%v > 0; end function
                type(vec) function add(l, r); type(vec), intent(in) :: l, r; add%x = l%x + r%y; end function
                real function norm(v); type(vec), intent(in) :: v; norm = v%x * g1; end function
                subroutine fill(l, r); type(vec), intent(inout) :: l; real, intent(in) :: r; l%z = r; end subroutine
                """))
        .isEqualTo("a%pos%x:r a%vel%z:w c%v:r g1:r sun%pos%y:r");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "p => t; print *, p|t:r",
        "p(0:) => t; p = 1|t:w",
        "l = link(t); l%r = 1|t:w",
        "given = 1|given:w t:w",
        "a = b|g1:rw",
        "yes = yes + yes|g2:r",
        "call reset(sun)|sun:w",
        "print *, [(g1, g1 = 1, g2)]; forall (g3 = 1:2) p(g3) = 0|g2:r",
        "do concurrent (g1 = 1:2); p(g1) = 0; end do; g1 = 0|g1:w"
      })
  void smallerRules(String statements, String expected) {
    assertThat(
            uses(
                """
                real, target :: t(2)
                real, pointer :: given(:) => t
                type link; real, pointer :: r(:); end type
                type inner; contains; procedure :: set; generic :: assignment(=) => set; end type
                type outer; type(inner) :: part; end type
                interface operator(+); module procedure either; end interface
                contains
                subroutine top
                  real, pointer :: p(:); type(link) l; type(outer) a, b; logical yes
                  STATEMENTS
                end subroutine
                subroutine set(l, r); class(inner), intent(inout) :: l; class(inner), intent(in) :: r; g1 = g1 + 1; end subroutine
                logical function either(l, r); logical, intent(in) :: l, r; either = g2 > 0; end function
                subroutine reset(b); type(body), intent(out) :: b; end subroutine
                """
                    .replace("STATEMENTS", statements)))
        .isEqualTo(expected);
  }

  @Test
  void blocksHostsOpenMpSpecificationsAndInputOutput() {
    assertThat(
            uses(
                """
                integer :: unit, status, listed, never
                integer, parameter :: constant = 1
                contains
                subroutine top(a)
                  type(body) :: a
                  real :: work(g1, constant)
                  integer :: i
                  namelist /group/ listed
                  block
                    integer :: g2
                    g2 = 1
                  end block
                  !$omp parallel
                  !$ call inner
                  !$omp end parallel
                  read (unit, *, iostat=status) (a%buf(i), i = 1, g3)
                  write (*, nml=group); print *, 'never' ! never
                  outer: do while (g4 > 0); end do outer
                contains
                  subroutine inner
                    integer :: never
                    never = a%id
                  end subroutine
                end subroutine
                """))
        .isEqualTo("a%buf:w a%id:r g1:r g3:r g4:r listed:r status:w unit:r");
  }

  @Test
  void proceduresThatArePassedOrPointedToAreFollowed() {
    assertThat(
            uses(
                """
                procedure(first), pointer :: hook => null()
                contains
                subroutine top(a); type(body) a; hook => second; call hook(a); call apply(first, sun); end subroutine
                subroutine apply(f, b); procedure(first) :: f; type(body) b; call f(b); end subroutine
                subroutine first(b); type(body) b; b%id = 1; end subroutine
                subroutine second(b); type(body) b; b%pos%x = 1; end subroutine
                """))
        .isEqualTo("a%pos%x:w hook:rw sun%id:w");
  }

  @Test
  void renamesReExportPrivacySubmodulesAndIncludes() throws IOException {
    here.write("body.inc", "      first = 1\n");
    here.write(
        "odd name.txt",
        """
        module a; integer :: v, hidden, w; end module
        module b; use a, x => v; private :: hidden; end module
        module c; integer :: hidden, v; end module
        module m
          use b, only: first => x, w
          interface; module subroutine top(n); integer n; end subroutine; end interface
        end module
        submodule (m) s
          use b; use c
        contains
          module procedure top
            include 'body.inc'
            n = hidden + v
          end procedure
        end submodule
        """);
    here.tool("gfortran", "-fsyntax-only", "-ffree-form", "-x", "f95", "odd name.txt");
    Analysis analysis = analyse("m", "top", Settings.NONE);
    assertThat(analysis.globals())
        .map(usage -> usage.module() + " " + usage.name() + " " + usage.access())
        .containsExactly("c hidden read", "a v write", "c v read");
    assertThat(analysis.globals().get(1).place())
        .isEqualTo(new Usage.Place("__m_MOD_top", "first", here.path("body.inc").toString(), 1));
    assertThat(warnings.lines()).isEmpty();
  }

  @Test
  void fixedFormWithItsBlanksTabsCardsAndCommonBlocks() throws IOException {
    String source =
        """
        C     Größe: it's a comment
              SUBROUTINE TOP(A, N)                                              TOP00010
              REAL*8 A(N), D1
              COMMON /BLK/ ALPHA, BE TA, GAMMA
              F(X) = X * ALPHA
              DO 10 I = 1, N
        \tA(I) = F(2.)
        \t1 + 1
           10 CONTINUE
              DO 20 I = 1.5
              CALL OTHER(5HA'B!C,
        * between
             &  'TWO
             &LINES')
           30 FORMAT (3HI'M)
              IF (N.EQ.1.AND.1.LT.N) GO TO 10
              END
              SUBROUTINE OTHER(H, S)
              CHARACTER*(*) S
              COMMON /BLK/ ALPHA, BETA, GAMMA
              B E T A = 1
              END
        """;
    Files.writeString(here.path("old.f"), source.replace("\n", "\r\n"), ISO_8859_1);
    here.tool("gfortran", "-std=legacy", "-w", "-fsyntax-only", "old.f");
    assertThat(text(analyse(null, "TOP", Settings.NONE))).isEqualTo("a:w n:r alpha:r beta:w");
    assertThat(warnings.lines()).isEmpty();
  }

  @Test
  void continuationsInStringsAndLineMarkers() {
    here.write("types.f90", TYPES);
    here.write(
        "m.F90",
        "#define WHICH g2\nMODULE M\nUSE Types\nCONTAINS\n\n\n\n\n\n\n\n\n\n\nSUBROUTINE Top\nPRINT *, 'g1 &\n ! no\n &; g3', G&\n&4, WHICH\nEND SUBROUTINE\nEND\n");
    here.tool("sh", "-c", "gfortran -E m.F90 >pre.f90 && rm m.F90");
    assertThat(analyse("m", "top", Settings.NONE).globals())
        .map(usage -> usage.name() + " " + usage.place().file() + ":" + usage.place().line())
        .containsExactly("g2 m.F90:16", "g4 m.F90:16");
  }

  @Test
  void whatCannotBeResolvedIsAWarningWithItsLine() {
    here.write(
        "m.f90",
        "module m\nuse absent\ninteger g\ncontains\nsubroutine top(b)\ntype(lost) b\ninclude 'gone.h'\nwhat is this\ncall nowhere(g)\nprint *, b%part\nend subroutine\nend\n");
    assertThat(text(analyse("m", "top", Settings.NONE))).isEqualTo("b:r g:rw");
    assertThat(warnings.lines())
        .map(line -> line.substring(line.indexOf("m.f90:"), line.indexOf("m.f90:") + 26))
        .containsExactly(
            "m.f90:2: module absent was",
            "m.f90:7: the included file",
            "m.f90:8: cannot parse this",
            "m.f90:9: no source has the",
            "m.f90:10: %part was not fo");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      value = {
        "ALWAYS_FULL_TYPES = {'vec'}|a%id:w a%pos%x:r a%pos%y: a%pos%z: g1:r",
        "IGNORE_DERIVED_TYPES = ('VEC',)|a%id:w a%pos:r g1:r",
        "IGNORE_DERIVED_TYPES = 'body'|g1:r",
        "IGNORE_GLOBALS_FROM_MODULES = ['types']  # why|a%id:w a%pos%x:r",
        "EXCLUDE_MODULES = [\"types\",]|a%id:w a%pos%x:r"
      })
  void theConfigurationShapesTheList(String line, String expected) {
    compile("contains\nsubroutine top(a)\ntype(body) a\na%id = a%pos%x + g1\nend subroutine\n");
    assertThat(text(analyse("m", "top", Settings.read(here.write("c.py", "import os\n" + line)))))
        .isEqualTo(expected);
  }

  @Test
  void aConfigurationThatComputesIsRefused() {
    assertThatThrownBy(
            () ->
                Settings.read(
                    here.write("c.py", "CACHE_DIR = None\n\nSOURCE_DIRS = [os.getcwd()]\n")))
        .hasMessageContainingAll("c.py:3: SOURCE_DIRS is computed", "--source");
  }

  /**
   * Names shadow each other at every level, and gfortran tells which module's variable each one is.
   */
  @Test
  void globalsAreThoseThatGfortranResolvesInRandomPrograms() {
    Random random = new Random(1);
    int compared = 0;
    for (int round = 0; round < 25; round++) {
      StringBuilder text = new StringBuilder();
      for (int module = 0; module < 4; module++) {
        text.append("module m").append(module).append('\n').append(randomUse(random, module));
        text.append("integer :: v%1$da, v%1$db, v%1$dc, v%1$dd\n".formatted(module))
            .append(random.nextBoolean() ? "private :: v" + module + "c\n" : "");
        text.append(
            module < 3
                ? "end module\n"
                : "contains\nsubroutine top\n" + randomUse(random, 3) + "integer :: v3a\n");
      }
      for (int line = 0; line < 12; line++) {
        String name =
            random.nextInt(5) == 0
                ? "other" + random.nextInt(4)
                : "v" + random.nextInt(4) + "abc".charAt(random.nextInt(3));
        text.append(
            List.of(
                    "%s = 1\n",
                    "if (%s > 1) print *, 1\n",
                    "block\nreal %1$s\n%1$s = 1\nend block\n",
                    "print *, %s\n")
                .get(random.nextInt(4))
                .formatted(name));
      }
      here.write("r.f90", text + "end subroutine\nend module\n");
      String dump =
          here.tool("gfortran", "-fsyntax-only", "-fdump-fortran-original", "r.f90").out();
      String top = dump.substring(dump.indexOf("procedure name = top"));
      // The code has each variable after the scope that it is in, under its own name.
      Set<String> expected = new TreeSet<>();
      for (Matcher used =
              Pattern.compile("\\b(top|m3):(v\\d[a-d])\\b")
                  .matcher(top.substring(top.indexOf("code:")));
          used.find(); ) {
        String table =
            used.group(1).equals("top")
                ? top
                : dump.substring(
                    dump.indexOf("procedure name = m3"), dump.indexOf("procedure name = top"));
        Matcher symbol =
            Pattern.compile("symbol: '" + used.group(2) + "' *\\n.*\\n.*attributes: (.*)")
                .matcher(table);
        if (used.group(1).equals("m3")
            || (symbol.find() && symbol.group(1).contains("USE-ASSOC"))) {
          expected.add(used.group(2));
        }
      }
      assertThat(analyse("m3", "top", Settings.NONE).globals())
          .map(Usage::name)
          .as(text.toString())
          .containsExactlyElementsOf(expected);
      compared += expected.size();
    }
    assertThat(compared).isGreaterThan(40);
  }

  private static String randomUse(Random random, int module) {
    int used = module == 0 ? -1 : random.nextInt(module);
    String rename = "other" + (module == 3 ? random.nextInt(2) * 3 : module) + " => v" + used + "d";
    return used < 0
        ? ""
        : "use m"
            + used
            + List.of("", ", only: v" + used + "a", ", " + rename, ", only: " + rename)
                .get(random.nextInt(4))
            + "\n";
  }

  @Test
  void damagedSourceEndsInAnAnswerOrInWords() throws IOException {
    String whole = Files.readString(Workspace.PROJECT.resolve("src/test/programs/model.f90"));
    Random random = new Random(1);
    int warned = 0;
    for (int round = 0; round < 1000; round++) {
      int at = random.nextInt(whole.length());
      here.write(
          "m.f90",
          new StringBuilder(whole)
              .replace(
                  at,
                  at + random.nextInt(round % 5 == 0 ? 60 : 3),
                  String.valueOf("()%,=:'&\n;*/.x1".charAt(random.nextInt(15))))
              .toString());
      Warnings found = new Warnings();
      Project project = new Project(List.of(here.path("")), Set.of(), found);
      Analysis.check(project, Settings.NONE);
      project
          .routines()
          .forEach(routine -> text(new Analysis(project, Settings.NONE, routine, any -> true)));
      warned += found.lines().isEmpty() ? 0 : 1;
    }
    assertThat(warned).isBetween(100, 999);
  }

  @Test
  void thousandsOfModulesDeepIsNoTrouble() {
    StringBuilder text =
        new StringBuilder(
            TYPES
                + "module m0\nuse types\ncontains\nsubroutine s0(b)\ntype(body) b\nb%id = g1\nend subroutine\nend\n");
    for (int i = 1; i <= 10_000; i++) {
      text.append(
          "module m%1$d\nuse m%2$d\ncontains\nsubroutine s%1$d(b)\ntype(body) b\ncall s%2$d(b)\nend subroutine\nend\n"
              .formatted(i, i - 1));
    }
    here.write("deep.f90", text.toString());
    assertThat(text(analyse("m10000", "s10000", Settings.NONE))).isEqualTo("b%id:w g1:r");
  }
}
