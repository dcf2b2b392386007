package dev.penstock.report;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.oneOf;
import static org.hamcrest.Matchers.stringContainsInOrder;

import com.sun.net.httpserver.HttpServer;
import dev.penstock.cli.Cli;
import dev.penstock.services.Chromium;
import dev.penstock.services.Tls;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Opens the report in headless Chromium. */
class HtmlReportTest {
  private static final String HOSTILE = "<img src=/x><script>document.title='run'</script>";
  // The report allows no script, so a page around it takes the measurements.
  private static final String FRAME =
      """
      <body><iframe src="/report" width="360" onload="const page = this.contentDocument; fetch('/seen', {method: 'POST', body: JSON.stringify({
        overflows: page.documentElement.scrollWidth > 360, injected: page.querySelectorAll('img, script').length,
        bars: [...page.querySelector('.bars').querySelectorAll('i')].map(bar => Math.round(100 * bar.offsetWidth / bar.parentNode.offsetWidth)),
        text: page.body.innerText})})"></iframe>\
      """;

  @TempDir Path folder;

  @Test
  void thePageShowsTheRunAsTextAndAsksForNothing() throws Exception {
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, config: {path: in.csv, schema: 'label STRING, amount INT',"
                + " max_rejects: 1}}",
            "{type: Combine, name: '<b>sums', config: {group_by: label, combine: {total:"
                + " SUM(amount)}}}",
            "{type: WriteToSqlServer, config: {table: Totals}}");
    Cli.write(
        folder.resolve("in.csv"),
        "label,amount\n" + HOSTILE + ",10\nb,15\nb,25\nc," + HOSTILE + "\n");
    Cli.in(folder).quick("run", job, "--report", folder + "/r.html").ok();
    assertThat(
        seenInTheBrowser(),
        stringContainsInOrder(
            "\"overflows\":false,\"injected\":0,\"bars\":[25,100]",
            "published",
            "3 rows",
            "<b>sums",
            "2 rows",
            "Totals",
            "bigint",
            HOSTILE,
            "total by label",
            "Rejects",
            "is not an INT",
            "Files",
            "Where the time went"));
  }

  @Test
  void itShowsWhatChangedInAFeedAndInItsTable() throws Exception {
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, config: {path: in.csv, only_new_files: true, on_changed_file:"
                + " reload}}",
            "{type: Expect, config: {rules: {positive: id > 0, small: id < 9}, max_rejects: 3}}",
            "{type: WriteToSqlServer, config: {table: Stock, mode: merge, keys: id, lineage:"
                + " true}}");
    Cli.write(folder.resolve("in.csv"), "id,v\n1,a\n2,a\n3,a\n");
    Cli.in(folder).quick("run", job).ok();
    Cli.write(folder.resolve("in.csv"), "id,v,note\n1,a,\n2,b,\n4,b,x\n5,b,\n0,b,\n-1,b,\n9,b,\n");
    Cli.in(folder).quick("run", job, "--report", folder + "/r.html").ok();
    assertThat(
        seenInTheBrowser().replaceAll("(\\\\[nt])+", " "),
        stringContainsInOrder(
            "\"overflows\":false,\"injected\":0,\"bars\":[100,50]",
            "Rows by kind of change",
            "Inserted Updated Deleted Unchanged Outdated Rejected Stock merge 2 1 1 1 0 0",
            "Schema changes",
            "note",
            "Rejects by rule",
            "rule positive 2 rule small 1",
            "Changed files",
            "in.csv yes"));
  }

  private String seenInTheBrowser() throws Exception {
    List<String> requests = new CopyOnWriteArrayList<>();
    CompletableFuture<String> seen = new CompletableFuture<>();
    HttpServer server =
        Tls.serve(
            false,
            exchange -> {
              requests.add(exchange.getRequestURI().getPath());
              if (exchange.getRequestMethod().equals("POST")) {
                seen.complete(new String(exchange.getRequestBody().readAllBytes(), UTF_8));
              }
              byte[] page =
                  exchange.getRequestURI().getPath().equals("/report")
                      ? Files.readAllBytes(folder.resolve("r.html"))
                      : FRAME.getBytes(UTF_8);
              exchange.getResponseHeaders().set("Content-Type", "text/html");
              exchange.sendResponseHeaders(200, page.length);
              exchange.getResponseBody().write(page);
              exchange.close();
            });
    try {
      Path log = folder.resolve("dom");
      List<String> command = new ArrayList<>(Chromium.command());
      command.addAll(
          List.of(
              "--headless",
              "--no-sandbox",
              "--disable-gpu",
              "--no-zygote",
              "--no-first-run",
              "--disable-background-networking",
              "--disable-component-update",
              "--disable-sync",
              "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
              "--user-data-dir="
                  + Files.createTempDirectory(Path.of("target").toAbsolutePath(), "browser"),
              "--remote-debugging-port=0", // It then stays open.
              "http://127.0.0.1:" + server.getAddress().getPort() + "/"));
      Process browser = new Cli(Map.of()).start(log, folder, command);
      String measured = seen.completeOnTimeout("", 2, TimeUnit.MINUTES).get();
      List<ProcessHandle> helpers = browser.descendants().toList();
      browser.destroyForcibly().waitFor();
      helpers.forEach(ProcessHandle::destroyForcibly);
      assertThat(Files.readString(log), measured, containsString("overflows"));
      assertThat(requests, everyItem(oneOf("/", "/report", "/seen", "/favicon.ico")));
      return measured;
    } finally {
      server.stop(0);
    }
  }
}
