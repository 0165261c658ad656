package dev.stacktrack.cli;

import dev.stacktrack.base.Background;
import dev.stacktrack.base.Caller;
import dev.stacktrack.base.Failure;
import dev.stacktrack.store.Database;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/** The {@code stacktrack} command. */
@Command(
    name = "stacktrack",
    description = "Shows which calls really ran, on top of all that could have run.",
    mixinStandardHelpOptions = true,
    versionProvider = Main.Version.class,
    scope = ScopeType.INHERIT,
    sortOptions = false,
    usageHelpAutoWidth = false,
    usageHelpWidth = 100)
public final class Main {
  private static final Map<String, Class<?>> COMMANDS = new LinkedHashMap<>();

  /** Those that nearly always open one. SQLite is loaded while their options are read. */
  private static final Set<String> WITH_DATABASE =
      Set.of("trace", "index", "callers", "callees", "paths", "tree");

  static {
    COMMANDS.put("demo", DemoCommand.class);
    COMMANDS.put("trace", TraceCommand.class);
    COMMANDS.put("show", ShowCommand.class);
    COMMANDS.put("view", ViewCommand.class);
    COMMANDS.put("diff", DiffCommand.class);
    COMMANDS.put("merge", MergeCommand.class);
    COMMANDS.put("export", ExportCommand.class);
    COMMANDS.put("index", IndexCommand.class);
    COMMANDS.put("callers", NeighboursCommand.Callers.class);
    COMMANDS.put("callees", NeighboursCommand.Callees.class);
    COMMANDS.put("paths", PathsCommand.class);
    COMMANDS.put("graph", GraphCommand.class);
    COMMANDS.put("tree", TreeCommand.class);
    COMMANDS.put("shell", ShellCommand.class);
    COMMANDS.put("flow", FlowCommand.class);
    COMMANDS.put("fortran", FortranCommand.class);
    COMMANDS.put("doctor", DoctorCommand.class);
  }

  @Option(
      names = "--debug",
      scope = ScopeType.INHERIT,
      description = "Show Java's stack trace with an error.")
  private boolean debug;

  private Main() {}

  public static void main(String[] arguments) {
    Caller.noteDescriptors();
    int status = ExitStatus.FAILURE;
    try {
      status = run(arguments);
    } finally {
      Shutdown.exit(status);
    }
  }

  /** Reading a command's annotations takes time, so with a name only that one is read. */
  static CommandLine commandLine(@Nullable String only) {
    CommandLine line = new CommandLine(new Main());
    COMMANDS.forEach(
        (name, command) -> {
          if (only == null || name.equals(only)) {
            line.addSubcommand(name, command);
          }
        });
    return line;
  }

  static int run(String... arguments) {
    if (arguments.length > 0 && arguments[0].equals("help")) {
      return arguments.length > 1 && COMMANDS.containsKey(arguments[1])
          ? run(arguments[1], "--help")
          : run("--help");
    }
    if (arguments.length > 0 && WITH_DATABASE.contains(arguments[0])) {
      Background.run("load SQLite", Database::preload);
    }
    CommandLine line =
        commandLine(
            arguments.length > 0 && COMMANDS.containsKey(arguments[0]) ? arguments[0] : null);
    Main main = line.getCommand();

    line.setExpandAtFiles(false);
    line.setCaseInsensitiveEnumValuesAllowed(true);
    CommandLine trace = line.getSubcommands().get("trace");
    if (trace != null) {
      trace.setStopAtPositional(true);
    }
    Errors errors = main.new Errors();
    line.setParameterExceptionHandler(errors);
    line.setExecutionExceptionHandler(errors);
    try {
      return line.execute(arguments);
    } catch (OutOfMemoryError e) {
      Terminal.ERRORS.say("out of memory; give Java more, as with STACKTRACK_JAVA_OPTS=-Xmx8g");
      return ExitStatus.FAILURE;
    } catch (LinkageError e) {
      return main.failed(e);
    }
  }

  private static int badUsage(CommandLine.ParameterException e) {
    String near =
        e instanceof CommandLine.UnmatchedArgumentException unmatched
                && !unmatched.getSuggestions().isEmpty()
            ? "; did you mean " + unmatched.getSuggestions().get(0) + "?"
            : "";
    Terminal.ERRORS.say(
        e.getMessage()
            + near
            + "\nSee `"
            + e.getCommandLine().getCommandSpec().qualifiedName()
            + " --help`.");
    return ExitStatus.FAILURE;
  }

  private int failed(Throwable e) {
    Terminal.ERRORS.say(
        e instanceof Failure
            ? String.valueOf(e.getMessage())
            : "internal error: " + e + (debug ? "" : "; --debug shows where"));
    if (debug) {
      e.printStackTrace(System.err);
    }
    return ExitStatus.FAILURE;
  }

  /**
   * A class, because Java can't archive lambdas for picocli's old interfaces, and makes them
   * slowly.
   */
  private final class Errors
      implements CommandLine.IParameterExceptionHandler, CommandLine.IExecutionExceptionHandler {
    @Override
    public int handleParseException(CommandLine.ParameterException e, String[] words) {
      return badUsage(e);
    }

    @Override
    public int handleExecutionException(
        Exception e, CommandLine command, CommandLine.ParseResult parsed) {
      return failed(e);
    }
  }

  /** The version in the jar's manifest. */
  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"stacktrack " + Main.class.getPackage().getImplementationVersion()};
    }
  }
}
