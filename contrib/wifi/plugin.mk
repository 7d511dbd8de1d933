# Runs in wpa_supplicant's folder. The plug-in needs the same flags, which shape its structures.
# It is never unloaded: wpa_supplicant 2.10 would do that before it has finished with the method.
include Makefile

.PHONY: plugin
plugin:
	$(CC) $(CFLAGS) -MF plugin.d -I. -I"$$PREFIX/include" -fPIC -shared "$$PLUGIN_SOURCE" \
		-L"$$PREFIX/lib" -lunihand -Wl,-rpath,'$$ORIGIN',-z,nodelete -o eap_unihand.so
