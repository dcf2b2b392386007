package dev.penstock.io.load;

/** A file whose content is no longer the one that was loaded. */
public record ChangedFile(String url, boolean reloaded) {}
