package dev.stacktrack.testing;

import dev.stacktrack.base.Tools;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import org.openqa.selenium.By;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;
import org.openqa.selenium.logging.LoggingPreferences;

/** The viewer in headless Chromium, at 1440 by 900. */
public final class Browser implements AutoCloseable {
  /** Each drawn node as its state, its name and its handles, with the text of its edge left out. */
  private static final String NODES =
      """
      return [...document.querySelectorAll('#tree .node')].map(node =>
        [...[...node.classList].filter(c => !['node', 'selected', 'match'].includes(c)),
         ...[...node.querySelectorAll('text')].map(text => text.textContent)].join(' '));
      """;

  private final ChromeDriver driver;

  public Browser(Path downloads) {
    ChromeOptions options =
        new ChromeOptions().setBinary(Tools.require("chromium", "chromium").toFile());
    options.addArguments(
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update");
    if (System.getProperty("user.name").equals("root")) {
      options.addArguments("--no-sandbox");
    }
    options.setExperimentalOption(
        "prefs", Map.of("download.default_directory", downloads.toString()));
    LoggingPreferences logging = new LoggingPreferences();
    logging.enable(LogType.BROWSER, Level.ALL);
    options.setCapability(ChromeOptions.LOGGING_PREFS, logging);
    File chromedriver = Tools.require("chromedriver", "chromium-driver").toFile();
    driver =
        new ChromeDriver(
            new ChromeDriverService.Builder().usingDriverExecutable(chromedriver).build(), options);
    driver.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", 1440, "height", 900, "deviceScaleFactor", 1, "mobile", false));
  }

  public void open(String address) {
    driver.get("about:blank");
    driver.get(address);
    await("performance.getEntriesByName('tree-painted').length");
  }

  /** Waits, a frame at a time, until an expression is true. */
  public void await(String condition) {
    driver.executeAsyncScript(
        "const done = arguments[0]; (function check() { ("
            + condition
            + ") ? done() : requestAnimationFrame(check); })();");
  }

  public Object evaluate(String expression) {
    return driver.executeScript("return " + expression);
  }

  public WebElement find(String selector) {
    return driver.findElement(By.cssSelector(selector));
  }

  public List<String> texts(String selector) {
    return strings(
        driver.executeScript(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)",
            selector));
  }

  public List<String> nodes() {
    return strings(driver.executeScript(NODES));
  }

  /** A part of the n-th drawn node of a function: its label, or its fold or link handle. */
  public WebElement node(String name, int n, String part) {
    return (WebElement)
        driver.executeScript(
            "return [...document.querySelectorAll('#tree .node')].filter(node => node.querySelector('.label').textContent === arguments[0])"
                + "[arguments[1]].querySelector('.' + arguments[2])",
            name,
            n,
            part);
  }

  public void choose(String menu, String option) {
    find(menu).findElements(By.tagName("option")).stream()
        .filter(each -> each.getText().equals(option))
        .findFirst()
        .orElseThrow()
        .click();
  }

  public Actions act() {
    return new Actions(driver);
  }

  public void press(CharSequence... keys) {
    act().sendKeys(keys).perform();
  }

  public String address() {
    return driver.getCurrentUrl();
  }

  /** All that the page wrote to the console since the last call. */
  public List<String> console() {
    return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
        .map(LogEntry::toString)
        .toList();
  }

  @Override
  public void close() {
    driver.quit();
  }

  private static List<String> strings(Object list) {
    return ((List<?>) list).stream().map(String::valueOf).toList();
  }
}
