package dev.stacktrack.cli;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Output;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine;

/**
 * Writes the command reference, the man pages and bash's completion from the commands' own options.
 */
public final class Reference {
  private Reference() {}

  /** Takes {@code docs/commands.md}, or the {@code share} folder of an installation. */
  public static void main(String[] arguments) {
    Path target = Path.of(arguments[0]);
    if (target.toString().endsWith(".md")) {
      write(target, markdown());
      return;
    }
    CommandLine all = Main.commandLine(null);
    write(
        target.resolve("bash-completion/completions/stacktrack"),
        picocli.AutoComplete.bash("stacktrack", all));
    Stream.concat(Stream.of(all), all.getSubcommands().values().stream())
        .forEach(
            command ->
                write(
                    target.resolve(
                        "man/man1/" + command.getCommandSpec().qualifiedName("-") + ".1"),
                    manPage(command)));
  }

  static String markdown() {
    StringBuilder text =
        new StringBuilder(
            "# Commands\n\nWritten from the code by `scripts/reference`. The other pages explain.\n");
    Main.commandLine(null)
        .getSubcommands()
        .forEach(
            (name, command) ->
                text.append("\n## ")
                    .append(name)
                    .append("\n\n```\n")
                    .append(command.getUsageMessage(CommandLine.Help.Ansi.OFF))
                    .append("```\n"));
    return text.toString();
  }

  private static String manPage(CommandLine command) {
    CommandLine.Model.CommandSpec spec = command.getCommandSpec();
    CommandLine.Help help =
        new CommandLine.Help(spec, CommandLine.Help.defaultColorScheme(CommandLine.Help.Ansi.OFF));
    StringBuilder page =
        new StringBuilder(
            ".TH "
                + spec.qualifiedName("-").toUpperCase(Locale.ROOT)
                + " 1 \"\" stacktrack\n.SH NAME\n");
    page.append(roff(spec.qualifiedName("-") + " - " + spec.usageMessage().description()[0]));
    page.append(".SH SYNOPSIS\n")
        .append(
            Stream.of(help.synopsis(0).strip().split("\\n\\s*(?=stacktrack )"))
                .map(form -> roff(form.replaceAll("\\s+", " ")))
                .collect(Collectors.joining(".br\n")))
        .append(".SH OPTIONS\n");
    spec.positionalParameters().forEach(each -> item(each.paramLabel(), each.description(), page));
    spec.options()
        .forEach(
            each ->
                item(
                    String.join(", ", each.names())
                        + (each.arity().max() > 0 ? " " + each.paramLabel() : ""),
                    each.description(),
                    page));
    if (!spec.subcommands().isEmpty()) {
      page.append(".SH COMMANDS\n");
      spec.subcommands()
          .forEach(
              (name, each) ->
                  item(
                      "stacktrack-" + name + "(1)",
                      each.getCommandSpec().usageMessage().description(),
                      page));
    }
    return page.append(
            ".SH EXIT STATUS\n0 done; 1 traces differ, or there is no path; 2 bad usage, bad input or failure; 3 a partial trace.\n")
        .append(".SH SEE ALSO\nThe manual in share/doc/stacktrack.\n")
        .toString();
  }

  private static void item(String name, String[] description, StringBuilder page) {
    page.append(".TP\n.B\n").append(roff(name)).append(roff(String.join(" ", description)));
  }

  private static String roff(String line) {
    return "\\&" + line.replace("\\", "\\e").replace("-", "\\-") + "\n";
  }

  private static void write(Path file, String text) {
    Output.makeFolder(requireNonNull(file.toAbsolutePath().getParent()));
    Output.save(file, List.of(), out -> out.write(text));
  }
}
