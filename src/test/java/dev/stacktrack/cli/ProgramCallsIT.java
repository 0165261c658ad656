package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TraceFile;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a call is, one small program for each behaviour. */
class ProgramCallsIT extends InWorkspace {
  private String outline(String build, Object... arguments) {
    here.compile(build);
    return here.trace(Arrays.asList(arguments), "--", "./program").outline();
  }

  @ParameterizedTest
  @ValueSource(strings = {"-O0", "-O2"})
  void everyRepeatCounts(String level) {
    assertThat(outline("repeat.c " + level)).isEqualTo("main(tick tick tick tick tock tick tock)");
  }

  @Test
  void recursionNests() {
    assertThat(outline("recursion.c -O2"))
        .isEqualTo(
            "main(even(odd(even(odd))) fibonacci(fibonacci(fibonacci fibonacci) fibonacci))");
  }

  @Test
  void tailCallIsAChildOfTheFunctionThatJumped() {
    assertThat(outline("tail-call.c -O2"))
        .isEqualTo("main(first(>second) third ping(>pong(>ping)) ping(>pong(>ping)))");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "-pie",
        "-no-pie -fno-pie",
        "-static",
        "-flto",
        "-fcf-protection",
        "-mindirect-branch=thunk -mfunction-return=thunk",
        "-mindirect-branch=thunk-inline -mfunction-return=thunk-inline"
      })
  void callsThroughPointersAreFound(String flags) {
    assertThat(outline("pointers.c -O2 " + flags))
        .isEqualTo("main(*green *red *red *blue use(*blue >green))");
  }

  @Test
  void onlyWhatTheTableListsIsPredicted() {
    here.compile("pointers.c -O2");
    assertThat(here.trace("./program").rows("edges"))
        .map(
            e ->
                Stream.of("caller", "callee", "kind", "count", "predicted")
                    .map(f -> e.get(f).asText())
                    .collect(Collectors.joining(" ")))
        .containsExactly(
            "main green indirect 1 false",
            "main red indirect 2 false",
            "main blue indirect 1 false",
            "main use direct 1 true",
            "use blue indirect 1 false",
            "use green tail 1 false");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-O0", "-O2"})
  void aFrameThatReturnedGetsNoLaterCall(String level) {
    assertThat(outline("stack-arguments.c " + level))
        .isEqualTo("main(nest(nest(seven) seven) grow(grow(fill) fill))");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-O0", "-O2"})
  void longjmpLeavesFrames(String level) {
    assertThat(outline("longjmp.c " + level))
        .isEqualTo("main(attempt(_setjmp attempt(give_up(longjmp)) recover) after)");
  }

  @Test
  void longjmpOutOfARootEndsItsRun() {
    assertThat(outline("escape.c -O2", "--root", "risky"))
        .isEqualTo("risky(inner(longjmp)) risky(inner)");
  }

  @Test
  void longjmpOutOfASkippedFunctionEndsTheSkip() {
    assertThat(outline("escape.c -O2", "--skip", "risky"))
        .isEqualTo("main(_setjmp risky deeper(inner risky))");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-pie", "-no-pie -fno-pie"})
  void jumpsWithinAFunctionAreNoCalls(String flags) {
    assertThat(outline("switch.c -O2 " + flags))
        .isEqualTo("main(choose(>low) choose choose(>high) choose choose choose(low >high))");
  }

  @Test
  void aLoopBackToTheFirstInstructionIsNoCall() {
    assertThat(outline("spin.c -O2")).isEqualTo("main(spin spin)");
  }

  @Test
  void aJumpToItselfThroughAPointerIsACall() {
    assertThat(outline("dispatch.c -O2")).isEqualTo("main(*step(>step(>stop)))");
  }

  @Test
  void theCompilersOwnLongjmpLeavesFrames() {
    assertThat(outline("builtin-longjmp.c -O2")).isEqualTo("main(leave leave leave)");
  }

  @Test
  void aThreadThatBeganBeforeMainIsTraced() {
    assertThat(outline("early-thread.c -O2 -pthread", "--root", "main"))
        .contains("worker(sem_wait job)", "main(sem_post pthread_join)");
  }

  @Test
  void aStaticProgramsHandlersAndCoroutinesLeaveNoGap() {
    assertThat(outline("signals.c -O2 -static")).endsWith("trap(!handle(note)) note)");
    assertThat(outline("coroutine.c -O2 -static"))
        .contains("swapcontext(<generator(produce yield(swapcontext) produce");
  }

  @Test
  void aLibrarysOwnLongjmpLeavesItsCallbacks() {
    here.compile("protect.c -O2 -shared -fPIC -o libprotect.so");
    here.set("LD_LIBRARY_PATH", ".");
    assertThat(outline("protected.c -O2 -L. -lprotect"))
        .isEqualTo("main(protect(<fails(give_up) <fails(give_up) <works))");
    assertThat(here.trace("--root", "fails", "./program").outline())
        .isEqualTo("fails(give_up) fails(give_up)");
  }

  @Test
  void aColdPartIsAPieceOfItsParent() {
    assertThat(outline("cold.c -O2")).isEqualTo("main(check(accept) check(complain accept))");
    assertThat(here.tool("nm", "program").out()).contains("check.cold");
  }

  @Test
  void aSourceNameMatchesItsClones() {
    assertThat(outline("clones.c -O2", "--root", "scale"))
        .isEqualTo("scale.constprop.0 scale.constprop.0");
    assertThat(here.saved().function("scale.constprop.0").get("name").asText()).isEqualTo("scale");
  }

  @Test
  void staticFunctionsOfOneNameStayApart() {
    assertThat(outline("twin-a.c twin-b.c -O2"))
        .isEqualTo("main(helper@twin-a.c(only_a) from_b(helper@twin-b.c(only_b)))");
  }

  @Test
  void assemblyMayRunOnAndBorrowCode() {
    assertThat(outline("assembly.c -O2")).isEqualTo("main(runs_on(>next(leaf)) borrows(leaf))");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "-Wl,-z,lazy",
        "-Wl,-z,now",
        "-fno-plt",
        "-no-pie -fno-pie",
        "-fcf-protection -Wl,-z,ibtplt",
        "-Wl,-z,pack-relative-relocs"
      })
  void aCallbackIsAChildOfTheLibraryCall(String flags) {
    assertThat(outline("callback.c -O2 " + flags))
        .isEqualTo("main(qsort(<compare(value value)) value)");
    assertThat(here.saved().function("qsort").get("module").asText()).isEqualTo("libc.so.6");
    assertThat(here.saved().at("/edges/0/predicted")).isEqualTo("true");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-pie", "-no-pie -fno-pie", "-fno-plt"})
  void aLibraryFunctionHasOneNameHoweverItIsCalled(String flags) {
    assertThat(outline("library-pointers.c -O0 " + flags))
        .isEqualTo("main(strdup *free strdup *free *strlen strlen)");
  }

  @Test
  void aHandlerIsAChildOfWhatTheSignalInterrupted() {
    assertThat(outline("signals.c -O2"))
        .isEqualTo(
            "main(sigaltstack sigaction sigaction raise(!handle(note)) trap(!handle(note)) note)");
    assertThat(here.saved().at("/target/exitStatus")).isEqualTo("0");
  }

  @Test
  void aHandlerOnItsOwnStackStaysBelowASkippedCall() {
    assertThat(outline("signals.c -O2", "--skip", "raise"))
        .isEqualTo("main(sigaltstack sigaction sigaction raise trap(!handle(note)) note)");
  }

  @Test
  void signalsAtAnyMomentNeitherAddNorHideACall() {
    here.compile("timer.c -O2");
    int alarms = Integer.parseInt(here.stacktrack("trace", "./program").succeeded().out().strip());
    List<String> pairs = here.saved().pairs("id");
    assertThat(Collections.frequency(pairs, "main step")).isEqualTo(400);
    assertThat(Collections.frequency(pairs, "handle step")).isEqualTo(alarms);
    assertThat(Collections.frequency(here.saved().ofCalls("kind"), "signal")).isEqualTo(alarms);
  }

  @Test
  void eachThreadHasAStackOfItsOwn() {
    String worker = " worker(" + String.join(" ", Collections.nCopies(25, "leaf")) + ")";
    assertThat(outline("threads.c -O2 -pthread"))
        .isEqualTo(
            "main("
                + "pthread_create ".repeat(3)
                + "leaf"
                + " pthread_join".repeat(3)
                + ")"
                + worker.repeat(3));
    assertThat(Set.copyOf(here.saved().ofCalls("task"))).hasSize(4);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "high"})
  void aCoroutineKeepsItsFramesWhileItIsSuspended(String stack) {
    here.compile("coroutine.c -O2");
    String yield = "yield(swapcontext)";
    assertThat(here.trace("./program", stack.isEmpty() ? List.of() : stack).outline())
        .isEqualTo(
            "main(getcontext makecontext yield(swapcontext(<generator(produce Y produce Y produce))) consume Y consume Y consume)"
                .replace("Y", yield));
  }

  @ParameterizedTest
  @ValueSource(strings = {"-O0", "-O2"})
  void anExceptionLeavesFramesAndRunsDestructors(String level) {
    here.compile("exception.cc " + level);
    String measure =
        "shapes::measure(shapes::Shape&, int)(*shapes::Square::area(int) shapes::Guard::~Guard())";
    assertThat(
            here.trace("./program")
                .outline(
                    "name",
                    true,
                    f -> TraceFile.isOwn(f) && !f.get("name").asText().endsWith("Square()")))
        .isEqualTo("main(" + measure + " shapes::measure(shapes::Shape&)(" + measure + "))");
  }

  @Test
  void anExceptionOutOfARootEndsItsRun() {
    here.compile("exception.cc -O2");
    assertThat(
            here.trace("--root", "shapes::Square::area", "./program")
                .outline("name", true, f -> true))
        .isEqualTo(
            "shapes::Square::area(int)(__cxa_allocate_exception __cxa_throw) shapes::Square::area(int)");
  }

  @Test
  void codeOfNoImageIsReportedAsAGap() {
    here.compile("generated-code.c -O2");
    Running.Result result = here.stacktrack("trace", "./program");
    assertThat(result.status()).isEqualTo(3);
    assertThat(result.err()).contains("its code is in no known image");
    assertThat(here.saved().outline()).matches("main\\(mmap \\*sub_\\p{XDigit}+\\)");
  }

  @Test
  void depthCountsLevelsBelowTheRoot() {
    assertThat(outline("recursion.c -O2", "--depth", "2"))
        .isEqualTo("main(even(odd) fibonacci(fibonacci fibonacci))");
    assertThat(here.saved().ofCalls("followed"))
        .containsExactly("", "", "false", "", "false", "false");
  }

  @Test
  void skipRecordsTheCallAndNothingBelow() {
    assertThat(outline("tail-call.c -O2", "--skip", "f*", "--skip", "p[o]ng"))
        .isEqualTo("main(first third ping(>pong) ping(>pong))");
  }

  @Test
  void aRecursiveRootIsOneRun() {
    assertThat(outline("recursion.c -O2", "--root", "odd")).isEqualTo("odd(even(odd))");
  }

  @Test
  void countLimitsTheRunsAndTheProgramFinishes() {
    assertThat(outline("repeat.c -O2", "--root", "tick", "--count", "2")).isEqualTo("tick tick");
    assertThat(here.saved().at("/end/reason")).isEqualTo("returned");
    assertThat(here.saved().at("/target/exitStatus")).isEqualTo("0");
  }

  @Test
  void theRootMayBeTheProcessEntry() {
    assertThat(outline("repeat.c -O2", "--root", "_start"))
        .startsWith("_start(__libc_start_main(")
        .contains("<main(tick");
  }
}
