package dev.penstock.services;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.sun.net.httpserver.HttpExchange;
import java.io.IOException;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;

/** A stand-in for Entra's token service, and for the identity endpoint of an App Service. */
public final class Entra {
  public static final String TENANT = "11111111-2222-3333-4444-555555555555";
  public static final String CLIENT = "66666666-7777-8888-9999-000000000000";
  public static final String SECRET = "MARKED-client-secret";
  public static final String IDENTITY_HEADER = "identity-header";
  public static final String AUTHORITY =
      "https://127.0.0.1:" + Tls.serve(true, Entra::issue).getAddress().getPort();
  public static final String IDENTITY_ENDPOINT =
      "http://127.0.0.1:" + Tls.serve(false, Entra::issue).getAddress().getPort() + "/msi/token";
  public static final String TOKEN = token();

  private Entra() {}

  /** Azurite checks the issuer, the audience and the times, and no signature. */
  private static String token() {
    long now = Instant.now().getEpochSecond();
    return Stream.of(
            "{\"alg\":\"RS256\",\"typ\":\"JWT\"}",
            "{\"aud\":\"https://storage.azure.com\",\"iss\":\"https://sts.windows.net/%s/\",\"iat\":%d,\"nbf\":%d,\"exp\":%d}"
                .formatted(TENANT, now - 60, now - 60, now + 86_400),
            "unsigned")
        .map(part -> Base64.getUrlEncoder().withoutPadding().encodeToString(part.getBytes(UTF_8)))
        .collect(joining("."));
  }

  private static void issue(HttpExchange exchange) throws IOException {
    String form = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
    if (IDENTITY_HEADER.equals(exchange.getRequestHeaders().getFirst("X-IDENTITY-HEADER"))
        || (exchange.getRequestURI().getPath().startsWith("/" + TENANT + "/oauth2")
            && List.of(form.split("&"))
                .containsAll(List.of("client_id=" + CLIENT, "client_secret=" + SECRET)))) {
      Tls.answer(
          exchange,
          200,
          "{\"token_type\":\"Bearer\",\"expires_in\":86400,\"expires_on\":\"%d\",\"access_token\":\"%s\"}"
              .formatted(Instant.now().getEpochSecond() + 86_400, TOKEN));
    } else {
      Tls.answer(
          exchange,
          401,
          "{\"error\":\"invalid_client\",\"error_description\":\"AADSTS7000215: Invalid client"
              + " secret provided.\"}");
    }
  }
}
