package dev.stacktrack.cli;

import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    description = "Record the calls of a program, or of a kernel.",
    customSynopsis = {
      "stacktrack trace [OPTIONS] -- PROGRAM [ARG...]",
      "       stacktrack trace [OPTIONS] --pid PID",
      "       stacktrack trace [OPTIONS] --remote HOST:PORT|DEVICE --image ELF",
      "       stacktrack trace [OPTIONS] --boot KERNEL|debian [--image ELF] -- PROGRAM [ARG...]"
    })
final class TraceCommand implements Callable<Integer> {
  @Mixin private TraceOptions options;

  @Override
  public Integer call() {
    return new TraceSession(options, Terminal.ERRORS).run();
  }
}
