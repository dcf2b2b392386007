/** What the readers of all file formats have in common. */
package dev.penstock.io.files;
