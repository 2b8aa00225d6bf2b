<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-upen-session">
    <comment>UPen Desktop session</comment>
    <icon name="upen-desktop"/>
    <glob pattern="*.upen"/>
  </mime-type>
</mime-info>
