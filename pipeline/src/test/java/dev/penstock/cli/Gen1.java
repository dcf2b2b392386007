package dev.penstock.cli;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import dev.penstock.services.Entra;
import dev.penstock.services.Tls;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Collectors;

/** A stand-in for the WebHDFS service of Data Lake Storage Gen1, which serves a local folder. */
record Gen1(Path root) implements HttpHandler {
  @Override
  public void handle(HttpExchange exchange) throws IOException {
    Map<String, String> query = new HashMap<>();
    for (String pair : exchange.getRequestURI().getQuery().split("&")) {
      query.put(pair.replaceFirst("=.*", ""), pair.replaceFirst(".*?=", ""));
    }
    File file =
        new File(root.toFile(), exchange.getRequestURI().getPath().replace("/webhdfs/v1", ""));
    if (!("Bearer " + Entra.TOKEN).equals(exchange.getRequestHeaders().getFirst("Authorization"))) {
      Tls.answer(exchange, 401, "");
    } else if (!file.exists()) {
      Tls.answer(
          exchange,
          404,
          """
          {"RemoteException":{"exception":"FileNotFoundException","message":"no such file","javaClassName":"java.io.FileNotFoundException"}}\
          """);
    } else if (query.get("op").equals("GETFILESTATUS")) {
      Tls.answer(exchange, 200, "{\"FileStatus\":" + status(file, "") + "}");
    } else if (query.get("op").equals("LISTSTATUS")) {
      Tls.answer(exchange, 200, "{\"FileStatuses\":{\"FileStatus\":[" + children(file) + "]}}");
    } else {
      byte[] bytes = Files.readAllBytes(file.toPath());
      int offset = Integer.parseInt(query.getOrDefault("offset", "0"));
      int length = Math.min(bytes.length - offset, Integer.parseInt(query.get("length")));
      exchange.sendResponseHeaders(200, length);
      exchange.getResponseBody().write(bytes, offset, length);
      exchange.close();
    }
  }

  private static String children(File folder) {
    return folder.isFile()
        ? status(folder, "")
        : Arrays.stream(folder.listFiles())
            .sorted()
            .map(child -> status(child, child.getName()))
            .collect(Collectors.joining(","));
  }

  private static String status(File file, String name) {
    return """
    {"length":%d,"pathSuffix":"%s","type":"%s","blockSize":1,"accessTime":1,"modificationTime":1,"replication":1,"permission":"770","owner":"o","group":"g"}\
    """
        .formatted(file.isFile() ? file.length() : 0, name, file.isFile() ? "FILE" : "DIRECTORY");
  }
}
