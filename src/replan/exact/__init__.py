"""Binary programs, solved by HiGHS."""
