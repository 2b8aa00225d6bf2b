; Installs for the current user, with no administrator.
; package.py defines VERSION, PROGRAM (the frozen folder), ICON and OUTPUT.
Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

!include MUI2.nsh

!define NAME "UPen Desktop"
!define CLASSES "Software\Classes"
!define SESSION "UPenDesktop.Session"
!define UNINSTALL "Software\Microsoft\Windows\CurrentVersion\Uninstall\UPenDesktop"

Name "${NAME}"
OutFile "${OUTPUT}"
; The folder is fixed, so that removing _internal can never hit a user's own files.
InstallDir "$LOCALAPPDATA\Programs\${NAME}"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\upen-desktop.exe"
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro RemoveProgram
  ; A running program cannot be deleted, and must not lose its libraries.
  retry:
  ClearErrors
  Delete "$INSTDIR\upen-desktop.exe"
  Delete "$INSTDIR\upen.exe"
  IfErrors 0 closed
  MessageBox MB_RETRYCANCEL "Close ${NAME}, then choose Retry." /SD IDCANCEL IDRETRY retry
  Abort
  closed:
  RMDir /r "$INSTDIR\_internal"
!macroend

!macro AnnounceAssociations
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section Install
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${PROGRAM}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\${NAME}.lnk" "$INSTDIR\upen-desktop.exe"

  WriteRegStr HKCU "${CLASSES}\.upen" "" "${SESSION}"
  WriteRegStr HKCU "${CLASSES}\${SESSION}" "" "${NAME} session"
  WriteRegStr HKCU "${CLASSES}\${SESSION}\DefaultIcon" "" "$INSTDIR\upen-desktop.exe,0"
  WriteRegStr HKCU "${CLASSES}\${SESSION}\shell\open\command" "" '"$INSTDIR\upen-desktop.exe" "%1"'
  !insertmacro AnnounceAssociations

  WriteRegStr HKCU "${UNINSTALL}" DisplayName "${NAME}"
  WriteRegStr HKCU "${UNINSTALL}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL}" DisplayIcon "$INSTDIR\upen-desktop.exe"
  WriteRegStr HKCU "${UNINSTALL}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL}" NoRepair 1
SectionEnd

Section Uninstall
  !insertmacro RemoveProgram
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\${NAME}.lnk"
  DeleteRegKey HKCU "${CLASSES}\.upen"
  DeleteRegKey HKCU "${CLASSES}\${SESSION}"
  DeleteRegKey HKCU "${UNINSTALL}"
  !insertmacro AnnounceAssociations
SectionEnd
