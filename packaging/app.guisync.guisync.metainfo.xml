<?xml version="1.0" encoding="UTF-8"?>
<component type="desktop-application">
  <id>app.guisync.guisync</id>
  <name>guisync</name>
  <summary>Keep two folders in step</summary>
  <metadata_license>MIT</metadata_license>
  <project_license>MIT</project_license>
  <description>
    <p>
      guisync syncs a folder with one on a drive, a server or the cloud. It follows renames and
      moves, shows its plan before it changes anything, and keeps whatever it replaces or deletes.
    </p>
  </description>
  <launchable type="desktop-id">guisync.desktop</launchable>
  <provides><binary>guisync</binary></provides>
  <content_rating type="oars-1.1"/>
</component>
