package dev.stacktrack.cli;

import dev.stacktrack.base.CacheFolder;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.base.Resources;
import dev.stacktrack.base.Tools;
import dev.stacktrack.report.CallTreeText;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(description = "Trace a sample program, or chdir on Debian's kernel, and show the result.")
final class DemoCommand implements Callable<Integer> {
  @Parameters(
      arity = "0..1",
      paramLabel = "kernel",
      description = "Trace a system call in QEMU; fetches about 310 MB once.")
  private @Nullable String subject;

  @Override
  public Integer call() throws IOException {
    if (subject != null && !subject.equals("kernel")) {
      throw new Failure(
          "there is no demo " + subject + "; run `stacktrack demo` or `stacktrack demo kernel`");
    }
    Path folder = CacheFolder.named("demo");
    TraceOptions options = new TraceOptions();
    if (subject == null) {
      Files.writeString(folder.resolve("demo.c"), Resources.text("samples/demo.c"));
      Terminal.ERRORS.say("compiling " + folder.resolve("demo.c") + " with gcc -O2 -g");
      Tools.output(
          folder, Tools.require("gcc", "gcc").toString(), "-O2", "-g", "-o", "demo", "demo.c");
      options.output = folder.resolve("demo.json").toString();
      options.command = List.of(folder.resolve("demo").toString());
    } else {
      options.output = folder.resolve("chdir.json").toString();
      options.boot = "debian";
      options.systemCall = "chdir";
      options.command = List.of("sh", "-c", "cd /tmp");
    }
    int status = new TraceSession(options, Terminal.ERRORS).run();
    Trace trace = TraceFiles.read(options.output()).trace();
    Output.print(out -> CallTreeText.write(trace, true, out));
    ViewCommand.view(
        options.output(), folder.resolve(subject == null ? "demo.html" : "chdir.html"));
    Terminal.ERRORS.say(
        "open that page in a browser to see the trace on top of all that could have run");
    return status;
  }
}
